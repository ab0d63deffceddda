;; The twin of formatter.bel. Text is lists of characters, and the parser returns two values.

(define-syntax chars
  (lambda (form)
    (syntax-case form ()
      ((k s) #`(quote #,(datum->syntax #'k (string->list (syntax->datum #'s))))))))

;; Tokens

(define-record-type token (fields kind value line))

(define keywords '(let fun fn if else while for in return true false))

(define marks
  (map (lambda (entry) (cons (string->list (car entry)) (cdr entry)))
       '(("==" . equal) ("!=" . unequal) ("<=" . at-most) (">=" . at-least)
         ("&&" . and) ("||" . or) ("=>" . arrow) ("(" . lparen)
         (")" . rparen) ("{" . lbrace) ("}" . rbrace) ("[" . lbracket)
         ("]" . rbracket) ("," . separator) (";" . stop) ("." . dot)
         (":" . colon) ("?" . query) ("=" . assign) ("<" . less)
         (">" . greater) ("+" . plus) ("-" . minus) ("*" . times)
         ("/" . over) ("%" . modulo) ("!" . not))))

(define (spelling mark)
  (car (find (lambda (entry) (eq? (cdr entry) mark)) marks)))

(define (letter? c)
  (or (char<=? #\a c #\z) (char<=? #\A c #\Z) (char=? c #\_)))

(define (numeral? c)
  (char<=? #\0 c #\9))

(define (span f cs)
  (if (and (pair? cs) (f (car cs)))
      (let-values (((front rest) (span f (cdr cs))))
        (values (cons (car cs) front) rest))
      (values '() cs)))

(define (begins? cs prefix)
  (or (null? prefix)
      (and (pair? cs) (char=? (car cs) (car prefix)) (begins? (cdr cs) (cdr prefix)))))

(define (digits-value ds)
  (fold-left (lambda (n d) (+ (* n 10) (- (char->integer d) (char->integer #\0)))) 0 ds))

(define (word-token cs line)
  (let ((word (string->symbol (list->string cs))))
    (make-token (if (memq word keywords) 'mark 'name) word line)))

(define (tokenize cs line acc)
  (if (null? cs)
      (reverse (cons (make-token 'end #f line) acc))
      (let ((c (car cs)))
        (cond ((char=? c #\newline) (tokenize (cdr cs) (+ line 1) acc))
              ((char-whitespace? c) (tokenize (cdr cs) line acc))
              ((char=? c #\#) (tokenize (or (memv #\newline cs) '()) line acc))
              ((numeral? c)
               (let-values (((ds rest) (span numeral? cs)))
                 (tokenize rest line (cons (make-token 'number (digits-value ds) line) acc))))
              ((letter? c)
               (let-values (((word rest) (span (lambda (c) (or (letter? c) (numeral? c))) cs)))
                 (tokenize rest line (cons (word-token word line) acc))))
              ((char=? c #\')
               (let-values (((body rest) (span (lambda (c) (not (char=? c #\'))) (cdr cs))))
                 (tokenize (cdr rest) line (cons (make-token 'string body line) acc))))
              ((find (lambda (entry) (begins? cs (car entry))) marks)
               => (lambda (entry)
                    (tokenize (list-tail cs (length (car entry)))
                              line
                              (cons (make-token 'mark (cdr entry) line) acc))))
              (else (error 'tokenize "bad character" c line))))))

;; The parser

(define precedences
  '((or . 1) (and . 2) (equal . 3) (unequal . 3)
    (less . 4) (greater . 4) (at-most . 4) (at-least . 4)
    (plus . 5) (minus . 5) (times . 6) (over . 6) (modulo . 6)))
(define prefix-level 7)
(define postfix-level 8)

(define (precedence mark)
  (cond ((assq mark precedences) => cdr) (else #f)))

(define (next-mark ts)
  (and (eq? (token-kind (car ts)) 'mark) (token-value (car ts))))

(define (at? mark ts)
  (eq? (next-mark ts) mark))

(define (complain wanted ts)
  (error 'parse "expected" wanted (token-value (car ts)) (token-line (car ts))))

(define (expect mark ts)
  (if (at? mark ts) (cdr ts) (complain mark ts)))

(define (parse-name ts)
  (if (eq? (token-kind (car ts)) 'name)
      (values (token-value (car ts)) (cdr ts))
      (complain 'name ts)))

(define (parse-items parser closer ts)
  (if (at? closer ts)
      (values '() (cdr ts))
      (let*-values (((item ts) (parser ts))
                    ((items ts)
                     (parse-items parser closer (if (at? closer ts) ts (expect 'separator ts)))))
        (values (cons item items) ts))))

(define (parse-parameters ts)
  (parse-items parse-name 'rparen (expect 'lparen ts)))

(define (parse-field ts)
  (let*-values (((key ts) (parse-name ts))
                ((value ts) (parse-expression (expect 'colon ts))))
    (values (list key value) ts)))

(define (parse-primary ts)
  (let ((kind (token-kind (car ts))) (value (token-value (car ts))))
    (if (memq kind '(number string name))
        (values (list kind value) (cdr ts))
        (case value
          ((true) (values '(name true) (cdr ts)))
          ((false) (values '(name false) (cdr ts)))
          ((lparen) (let-values (((e ts) (parse-expression (cdr ts))))
                      (values e (expect 'rparen ts))))
          ((lbracket) (let-values (((items ts) (parse-items parse-expression 'rbracket (cdr ts))))
                        (values `(list ,@items) ts)))
          ((lbrace) (let-values (((fields ts) (parse-items parse-field 'rbrace (cdr ts))))
                      (values `(record ,@fields) ts)))
          ((fn) (let*-values (((names ts) (parse-parameters (cdr ts)))
                              ((body ts) (parse-expression (expect 'arrow ts))))
                  (values `(lambda ,names ,body) ts)))
          (else (complain 'expression ts))))))

(define (parse-suffixes e ts)
  (case (next-mark ts)
    ((lparen) (let-values (((args ts) (parse-items parse-expression 'rparen (cdr ts))))
                (parse-suffixes `(call ,e ,@args) ts)))
    ((lbracket) (let-values (((i ts) (parse-expression (cdr ts))))
                  (parse-suffixes `(index ,e ,i) (expect 'rbracket ts))))
    ((dot) (let-values (((key ts) (parse-name (cdr ts))))
             (parse-suffixes `(field ,e ,key) ts)))
    (else (values e ts))))

(define (parse-unary ts)
  (let ((mark (next-mark ts)))
    (if (memq mark '(minus not))
        (let-values (((e ts) (parse-unary (cdr ts))))
          (values `(unary ,mark ,e) ts))
        (call-with-values (lambda () (parse-primary ts)) parse-suffixes))))

(define (parse-binary least ts)
  (let-values (((left ts) (parse-unary ts)))
    (climb least left ts)))

(define (climb least left ts)
  (let* ((mark (next-mark ts)) (level (precedence mark)))
    (if (and level (>= level least))
        (let-values (((right ts) (parse-binary (+ level 1) (cdr ts))))
          (climb least `(binary ,mark ,left ,right) ts))
        (values left ts))))

(define (parse-expression ts)
  (let-values (((test ts) (parse-binary 1 ts)))
    (if (at? 'query ts)
        (let*-values (((yes ts) (parse-expression (cdr ts)))
                      ((no ts) (parse-expression (expect 'colon ts))))
          (values `(choice ,test ,yes ,no) ts))
        (values test ts))))

(define (parse-statements done? ts acc)
  (if (done? ts)
      (values (reverse acc) (cdr ts))
      (let-values (((s ts) (parse-statement ts)))
        (parse-statements done? ts (cons s acc)))))

(define (parse-block ts)
  (parse-statements (lambda (ts) (at? 'rbrace ts)) (expect 'lbrace ts) '()))

(define (parse-if ts)
  (let*-values (((test ts) (parse-expression ts))
                ((yes ts) (parse-block ts))
                ((no ts) (if (at? 'else ts) (parse-block (cdr ts)) (values '() ts))))
    (values `(if ,test ,yes ,no) ts)))

(define (parse-simple ts)
  (let-values (((e ts) (parse-expression ts)))
    (if (at? 'assign ts)
        (let-values (((value ts) (parse-expression (cdr ts))))
          (values `(assign ,e ,value) (expect 'stop ts)))
        (values `(do ,e) (expect 'stop ts)))))

(define (parse-statement ts)
  (case (next-mark ts)
    ((let) (let*-values (((name ts) (parse-name (cdr ts)))
                         ((value ts) (parse-expression (expect 'assign ts))))
             (values `(let ,name ,value) (expect 'stop ts))))
    ((fun) (let*-values (((name ts) (parse-name (cdr ts)))
                         ((names ts) (parse-parameters ts))
                         ((body ts) (parse-block ts)))
             (values `(fun ,name ,names ,body) ts)))
    ((while) (let*-values (((test ts) (parse-expression (cdr ts)))
                           ((body ts) (parse-block ts)))
               (values `(while ,test ,body) ts)))
    ((for) (let*-values (((name ts) (parse-name (cdr ts)))
                         ((items ts) (parse-expression (expect 'in ts)))
                         ((body ts) (parse-block ts)))
             (values `(for ,name ,items ,body) ts)))
    ((return) (let-values (((value ts) (parse-expression (cdr ts))))
                (values `(return ,value) (expect 'stop ts))))
    ((if) (parse-if (cdr ts)))
    (else (parse-simple ts))))

(define (parse-program source)
  (let-values (((tree ts) (parse-statements (lambda (ts) (eq? (token-kind (car ts)) 'end))
                                            (tokenize source 1 '())
                                            '())))
    tree))

;; Documents

(define (text cs) (list 'text cs (length cs)))
(define-syntax fixed (syntax-rules () ((_ s) (text (chars s)))))
(define (cat . docs) (cons 'cat docs))
(define (nest . docs) (list 'nest (cons 'cat docs)))
(define (group . docs) (list 'group (cons 'cat docs)))

(define space-break '(break (#\space) 1))
(define tight-break '(break () 0))
(define hard-break '(break () 1000))

(define (joined separator docs)
  (if (null? docs)
      (cat)
      (cons 'cat (cdr (fold-right (lambda (doc rest) (cons* separator doc rest)) '() docs)))))

(define (bracketed opener docs closer)
  (group (text opener)
         (nest tight-break (joined (cat (fixed ",") space-break) docs))
         tight-break
         (text closer)))

(define (room-after doc room)
  (case (car doc)
    ((cat) (room-after-all (cdr doc) room))
    ((nest group) (room-after (cadr doc) room))
    (else (let ((left (- room (caddr doc)))) (and (>= left 0) left)))))

(define (room-after-all docs room)
  (if (and (pair? docs) room)
      (room-after-all (cdr docs) (room-after (car docs) room))
      room))

(define (layout width work column out)
  (if (null? work)
      (reverse out)
      (let* ((indent (caar work))
             (flat (cadar work))
             (doc (caddar work))
             (kind (car doc))
             (parts (cdr doc))
             (rest (cdr work)))
        (cond ((eq? kind 'cat)
               (layout width (append (map (lambda (d) (list indent flat d)) parts) rest)
                       column out))
              ((eq? kind 'nest)
               (layout width (cons (list (+ indent 2) flat (car parts)) rest) column out))
              ((eq? kind 'group)
               (let ((fits (or flat (room-after (car parts) (- width column)))))
                 (layout width (cons (list indent fits (car parts)) rest) column out)))
              ((or flat (eq? kind 'text))
               (layout width rest (+ column (cadr parts))
                       (fold-left (lambda (out c) (cons c out)) out (car parts))))
              (else
               (layout width rest indent
                       (append (make-list indent #\space) (cons #\newline out))))))))

;; From trees to documents

(define (name-doc name)
  (text (string->list (symbol->string name))))

(define (number-digits n acc)
  (let ((acc (cons (integer->char (+ (char->integer #\0) (modulo n 10))) acc)))
    (if (< n 10) acc (number-digits (quotient n 10) acc))))

(define (binding-power e)
  (case (car e)
    ((lambda choice) 0)
    ((binary) (precedence (cadr e)))
    ((unary) prefix-level)
    (else postfix-level)))

(define (operand-doc e least)
  (if (< (binding-power e) least)
      (cat (fixed "(") (expression-doc e) (fixed ")"))
      (expression-doc e)))

(define (field-doc field)
  (cat (name-doc (car field)) (fixed ": ") (expression-doc (cadr field))))

(define (expression-doc e)
  (let ((parts (cdr e)))
    (case (car e)
      ((number) (text (number-digits (car parts) '())))
      ((string) (text (append (chars "'") (car parts) (chars "'"))))
      ((name) (name-doc (car parts)))
      ((list) (bracketed (chars "[") (map expression-doc parts) (chars "]")))
      ((record) (bracketed (chars "{") (map field-doc parts) (chars "}")))
      ((lambda) (group (bracketed (chars "fn (") (map name-doc (car parts)) (chars ") =>"))
                       (nest space-break (expression-doc (cadr parts)))))
      ((call) (cat (operand-doc (car parts) postfix-level)
                   (bracketed (chars "(") (map expression-doc (cdr parts)) (chars ")"))))
      ((index) (cat (operand-doc (car parts) postfix-level)
                    (fixed "[") (expression-doc (cadr parts)) (fixed "]")))
      ((field) (cat (operand-doc (car parts) postfix-level) (fixed ".") (name-doc (cadr parts))))
      ((unary) (cat (text (spelling (car parts))) (operand-doc (cadr parts) prefix-level)))
      ((binary) (let ((mark (car parts)))
                  (group (operand-doc (cadr parts) (precedence mark))
                         (text (cons #\space (spelling mark)))
                         (nest space-break (operand-doc (caddr parts) (+ (precedence mark) 1))))))
      ((choice) (group (operand-doc (car parts) 1)
                       (nest space-break (fixed "? ") (expression-doc (cadr parts))
                             space-break (fixed ": ") (expression-doc (caddr parts))))))))

(define (statements-doc body)
  (joined hard-break (map statement-doc body)))

(define (block-doc body)
  (if (pair? body)
      (cat (fixed " {") (nest hard-break (statements-doc body)) hard-break (fixed "}"))
      (fixed " {}")))

(define (assignment-doc target value)
  (group target (fixed " =") (nest space-break (expression-doc value)) (fixed ";")))

(define (statement-doc s)
  (let ((a (cadr s)))
    (case (car s)
      ((let) (assignment-doc (cat (fixed "let ") (name-doc a)) (caddr s)))
      ((assign) (assignment-doc (expression-doc a) (caddr s)))
      ((do) (cat (expression-doc a) (fixed ";")))
      ((return) (cat (fixed "return ") (expression-doc a) (fixed ";")))
      ((fun) (cat (fixed "fun ") (name-doc a)
                  (bracketed (chars "(") (map name-doc (caddr s)) (chars ")"))
                  (block-doc (cadddr s))))
      ((while) (cat (fixed "while ") (expression-doc a) (block-doc (caddr s))))
      ((for) (cat (fixed "for ") (name-doc a) (fixed " in ") (expression-doc (caddr s))
                  (block-doc (cadddr s))))
      ((if) (cat (fixed "if ") (expression-doc a) (block-doc (caddr s))
                 (if (pair? (cadddr s)) (cat (fixed " else") (block-doc (cadddr s))) (cat)))))))

(define (format-program tree width)
  (layout width (list (list 0 #f (statements-doc tree))) 0 '()))

(define (checksum cs sum)
  (fold-left (lambda (sum c) (modulo (+ (* sum 31) (char->integer c)) 1000003)) sum cs))

(define (reformat rounds source original sum)
  (if (= rounds 0)
      sum
      (let* ((tree (parse-program source))
             (result (format-program tree (+ 30 (modulo (* rounds 7) 71)))))
        (if (equal? tree original)
            (reformat (- rounds 1) result original (checksum result sum))
            (error 'reformat "the tree changed")))))

(let* ((rounds (read)) (source (string->list (read))) (tree (parse-program source)))
  (pr (list->string (format-program tree 60)) #\newline
      "checksum " (reformat rounds source tree 0) #\newline))

;; The twin of strings.bel. Strings are lists of characters, as in Bel.

(define (begins? xs prefix)
  (or (null? prefix)
      (and (pair? xs) (char=? (car xs) (car prefix)) (begins? (cdr xs) (cdr prefix)))))

(define (replace old new text)
  (cond ((null? text) '())
        ((begins? text old) (append new (replace old new (list-tail text (length old)))))
        (else (cons (car text) (replace old new (cdr text))))))

(define (lowercase? c)
  (and (char<=? #\a c) (char<=? c #\z)))

(define (capitalise word)
  (let ((c (car word)))
    (cons (if (lowercase? c) (integer->char (- (char->integer c) 32)) c) (cdr word))))

(define (joined separator strings)
  (if (null? (cdr strings))
      (car strings)
      (append (car strings) separator (joined separator (cdr strings)))))

(define (tokens line)
  (cond ((null? line) '())
        ((char-whitespace? (car line)) (tokens (cdr line)))
        (else (let loop ((line line) (word '()))
                (if (or (null? line) (char-whitespace? (car line)))
                    (cons (reverse word) (tokens line))
                    (loop (cdr line) (cons (car line) word)))))))

(define (wrap words width)
  (let loop ((words words) (line '()) (used 0))
    (if (null? words)
        (list (joined '(#\space) (reverse line)))
        (let ((n (length (car words))))
          (if (and (pair? line) (> (+ used n) width))
              (cons (joined '(#\space) (reverse line)) (loop words '() 0))
              (loop (cdr words) (cons (car words) line) (+ used n 1)))))))

(define (rotate c by)
  (if (lowercase? c)
      (let ((a (char->integer #\a)))
        (integer->char (+ a (modulo (+ (- (char->integer c) a) by) 26))))
      c))

(define (digits n)
  (string->list (number->string n)))

(define (compress text)
  (if (null? text)
      '()
      (let loop ((rest text) (run '()))
        (if (and (pair? rest) (char=? (car rest) (car text)))
            (loop (cdr rest) (cons (car rest) run))
            (append (if (pair? (cdr run)) (append (digits (length run)) (list (car run))) run)
                    (compress rest))))))

(define count-hole (string->list "{count}"))
(define name-hole (string->list "{name}"))

(define (letter n name text width)
  (let ((filled (replace count-hole (digits n) (replace name-hole name text))))
    (joined '(#\/) (wrap (map capitalise (tokens filled)) width))))

(define (checksum text sum)
  (fold-left (lambda (sum c) (modulo (+ (* sum 31) (char->integer c)) 1000003)) sum text))

(define (main count width text names)
  (do ((n 1 (+ n 1))
       (sum 0 (let ((name (list-ref names (modulo n (length names)))))
                (checksum (compress (map (lambda (c) (rotate c n)) (letter n name text width)))
                          sum))))
      ((> n count)
       (pr (list->string (letter count (car names) text width)) #\newline sum #\newline))))

(let* ((count (read)) (width (read)) (text (string->list (read))) (names (map string->list (read))))
  (main count width text names))

;; The twin of compress.bel. Text is a list of characters.

(define state 7)
(define words
  (map string->list
       '("the" "of" "and" "a" "to" "in" "is" "that" "it" "was" "for" "on" "are" "with" "they" "be"
         "at" "one" "have" "this" "from" "by" "hot" "word" "but" "what" "some" "we" "can" "out"
         "other" "were" "all" "there" "when" "up" "use" "your" "how" "said" "quick" "brown" "fox"
         "jumps" "over" "lazy" "dog" "Lisp" "symbol" "pair" "character" "stream," "end.")))

(define (rnd n)
  (set! state (modulo (* state 48271) 2147483647))
  (modulo state n))

(define (gentext n)
  (let ((size (length words)))
    (do ((i 0 (+ i 1))
         (out '() (cons #\space (fold-left (lambda (out c) (cons c out))
                                           out
                                           (list-ref words (rnd (+ 1 (rnd size))))))))
        ((= i n) (reverse out)))))

(define (frequencies text)
  (let ((counts (make-eqv-table)))
    (for-each (lambda (c) (table-set! counts c (+ 1 (table-ref counts c 0)))) text)
    (map (lambda (e) (list (cdr e) (car e)))
         (list-sort (lambda (a b) (char<? (car a) (car b))) (table->list counts)))))

(define (lighter? a b) (< (car a) (car b)))

(define (insert less? x ys)
  (if (or (null? ys) (less? x (car ys))) (cons x ys) (cons (car ys) (insert less? x (cdr ys)))))

(define (hufftree nodes)
  (if (pair? (cdr nodes))
      (let ((a (car nodes)) (b (cadr nodes)))
        (hufftree (insert lighter? (list (+ (car a) (car b)) (cons (cadr a) (cadr b))) (cddr nodes))))
      (cadar nodes)))

(define (codebook tree)
  (let ((book (make-eqv-table)))
    (let visit ((tree tree) (bits '()))
      (cond ((char? tree) (table-set! book tree (reverse bits)))
            (else (visit (car tree) (cons 0 bits)) (visit (cdr tree) (cons 1 bits)))))
    book))

(define (huffdecode bits tree)
  (let loop ((bits bits) (node tree) (out '()))
    (if (null? bits)
        (reverse out)
        (let ((node (if (= (car bits) 0) (car node) (cdr node))))
          (if (char? node) (loop (cdr bits) tree (cons node out)) (loop (cdr bits) node out))))))

(define (huffman text)
  (let* ((tree (hufftree (list-sort lighter? (frequencies text))))
         (book (codebook tree))
         (bits (fold-right append '() (map (lambda (c) (table-ref book c #f)) text))))
    (list (length bits) (if (equal? text (huffdecode bits tree)) 'same 'differs))))

(define (lzwencode text)
  (let ((dict (make-equal-table)))
    (let loop ((cs (cdr text)) (w (char->integer (car text))) (next 256) (out '()))
      (cond ((null? cs) (reverse (cons w out)))
            ((table-ref dict (cons w (car cs)) #f) => (lambda (k) (loop (cdr cs) k next out)))
            (else (when (< next 4096) (table-set! dict (cons w (car cs)) next))
                  (loop (cdr cs) (char->integer (car cs)) (min 4096 (+ next 1)) (cons w out)))))))

(define (last xs) (car (last-pair xs)))

(define (lzwdecode codes)
  (let ((dict (make-eqv-table)))
    (do ((i 0 (+ i 1))) ((= i 256)) (table-set! dict i (list (integer->char i))))
    (let ((w (table-ref dict (car codes) #f)))
      (let loop ((ks (cdr codes)) (w w) (next 256) (out w))
        (if (null? ks)
            (reverse out)
            (let ((entry (or (table-ref dict (car ks) #f) (cons (last w) w))))
              (when (< next 4096) (table-set! dict next (cons (last entry) w)))
              (loop (cdr ks) entry (min 4096 (+ next 1)) (append entry out))))))))

(define (lzw text)
  (let ((codes (lzwencode text)))
    (list (length codes) (if (equal? text (lzwdecode codes)) 'same 'differs))))

(let* ((n (read)) (rounds (read)))
  (do ((r 0 (+ r 1))) ((= r rounds))
    (let ((text (gentext n)))
      (pr (length text) " " (huffman text) " " (lzw text) #\newline))))

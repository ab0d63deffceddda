;; The twin of regex.bel.

(define (one test) (lambda (s k) (and (pair? s) (test (car s)) (k (cdr s)))))
(define (then a b) (lambda (s k) (a s (lambda (r) (b r k)))))
(define (either a b) (lambda (s k) (or (a s k) (b s k))))

(define (many a)
  (define (again s k)
    (or (a s (lambda (r) (and (not (eq? r s)) (again r k))))
        (k s)))
  again)

(define (nothing s k) (k s))
(define (reduce f xs) (if (null? (cdr xs)) (car xs) (f (car xs) (reduce f (cdr xs)))))

(define (matcher p)
  (cond ((eq? p 'any) (one (lambda (c) #t)))
        ((eq? p 'end) (lambda (s k) (and (null? s) (k s))))
        ((string? p)
         (reduce then (map (lambda (c) (one (lambda (d) (char=? c d)))) (string->list p))))
        (else
         (case (car p)
           ((seq) (reduce then (map matcher (cdr p))))
           ((alt) (reduce either (map matcher (cdr p))))
           ((set) (let ((cs (string->list (cadr p)))) (one (lambda (c) (memv c cs)))))
           ((star) (many (matcher (cadr p))))
           ((plus) (let ((m (matcher (cadr p)))) (then m (many m))))
           ((opt) (either (matcher (cadr p)) nothing))
           (else (raise 'bad-pattern))))))

(define (search m line)
  (cond ((null? line) #f)
        ((m line (lambda (s) #t)) line)
        (else (search m (cdr line)))))

(define state 7)
(define (rnd n)
  (set! state (modulo (+ (* state 1103515245) 12345) 67108859))
  (modulo state n))

(define (nof n f) (if (= n 0) '() (let ((x (f))) (cons x (nof (- n 1) f)))))

(define (main n width patterns)
  (let* ((letters (string->list "abcde"))
         (lines (nof n (lambda () (nof width (lambda () (list-ref letters (rnd 5))))))))
    (for-each (lambda (p)
                (let ((m (matcher p)))
                  (let loop ((ls lines) (hits 0) (left 0))
                    (cond ((null? ls) (pr hits " " left #\newline))
                          ((search m (car ls))
                           => (lambda (rest) (loop (cdr ls) (+ hits 1) (+ left (length rest)))))
                          (else (loop (cdr ls) hits left))))))
              patterns)))

(let* ((n (read)) (width (read)) (patterns (read))) (main n width patterns))

;; The twin of lambda.bel.

(define steps 0)
(define (lam? e) (and (pair? e) (eq? (car e) 'lam)))

(define (free? v e)
  (cond ((symbol? e) (eq? v e))
        ((lam? e) (and (not (eq? v (cadr e))) (free? v (caddr e))))
        (else (exists (lambda (x) (free? v x)) e))))

(define (fresh v . es)
  (let ((w (string->symbol (string-append (symbol->string v) "x"))))
    (if (exists (lambda (e) (free? w e)) es) (apply fresh w es) w)))

(define (substitute v val e)
  (cond ((symbol? e) (if (eq? e v) val e))
        ((lam? e)
         (let ((x (cadr e)) (body (caddr e)))
           (cond ((eq? x v) e)
                 ((free? x val)
                  (let ((y (fresh x val body v)))
                    `(lam ,y ,(substitute v val (substitute x y body)))))
                 (else `(lam ,x ,(substitute v val body))))))
        (else (map (lambda (x) (substitute v val x)) e))))

(define (head-form e)
  (if (or (symbol? e) (lam? e))
      e
      (let ((g (head-form (car e))) (x (cadr e)))
        (cond ((lam? g) (set! steps (+ steps 1))
                        (head-form (substitute (cadr g) x (caddr g))))
              (else `(,g ,x))))))

(define (normal e)
  (let ((h (head-form e)))
    (cond ((symbol? h) h)
          ((lam? h) `(lam ,(cadr h) ,(normal (caddr h))))
          (else (map normal h)))))

(define (church n) `(lam f (lam x ,(fold-right list 'x (make-list n 'f)))))

(define (unchurch c)
  (do ((e (caddr (caddr c)) (cadr e)) (n 0 (+ n 1))) ((not (pair? e)) n)))

(define times '(lam m (lam n (lam f (m (n f))))))
(define pred '(lam n (lam f (lam x (((n (lam g (lam h (h (g f))))) (lam u x)) (lam u u))))))
(define zerop '(lam n ((n (lam x (lam a (lam b b)))) (lam a (lam b a)))))
(define fix '(lam f ((lam x (f (x x))) (lam x (f (x x))))))
(define fact `(,fix (lam r (lam n (((,zerop n) ,(church 1)) ((,times n) (r (,pred n))))))))

(define (main rounds n)
  (do ((r 0 (+ r 1))
       (total 0 (+ total (unchurch (normal `(,fact ,(church n)))))))
      ((= r rounds)
       (let ((six (normal `(,fact ,(church 3)))))
         (pr six #\newline total " " steps #\newline)))))

(let* ((rounds (read)) (n (read))) (main rounds n))

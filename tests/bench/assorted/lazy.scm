;; The twin of lazy.bel.

(define-syntax lazily
  (syntax-rules () ((_ e) (list #f (lambda () e)))))

(define (demand p)
  (unless (car p)
    (set-car! (cdr p) ((cadr p)))
    (set-car! p #t))
  (cadr p))

(define-syntax scons
  (syntax-rules () ((_ x rest) (cons x (lazily rest)))))

(define (scdr s) (demand (cdr s)))

(define (ints n step) (scons n (ints (+ n step) step)))

(define (smap f . ss)
  (scons (apply f (map car ss))
         (apply smap f (map scdr ss))))

(define (skeep f s)
  (if (f (car s))
      (scons (car s) (skeep f (scdr s)))
      (skeep f (scdr s))))

(define (snth n s)
  (if (= n 1) (car s) (snth (- n 1) (scdr s))))

(define (stake n s)
  (if (> n 0) (cons (car s) (stake (- n 1) (scdr s))) '()))

(define (smerge a b)
  (let ((x (car a)) (y (car b)))
    (cond ((< x y) (scons x (smerge (scdr a) b)))
          ((> x y) (scons y (smerge a (scdr b))))
          (else (scons x (smerge (scdr a) (scdr b)))))))

(define (primes)
  (define (prime? n)
    (let loop ((s ps))
      (let ((p (car s)))
        (or (> (* p p) n)
            (and (not (= (modulo n p) 0)) (loop (scdr s)))))))
  (define ps (scons 2 (skeep prime? (ints 3 2))))
  ps)

(define (reduce f xs)
  (if (null? (cdr xs)) (car xs) (f (car xs) (reduce f (cdr xs)))))

(define (hamming)
  (define h
    (scons 1 (reduce smerge (map (lambda (k) (smap (lambda (x) (* x k)) h)) '(2 3 5)))))
  h)

(define (sums s acc)
  (let ((n (+ acc (car s))))
    (scons n (sums (scdr s) n))))

(let* ((np (read)) (nh (read)) (rounds (read)) (ns (read)))
  (pr (stake 10 (primes)) #\newline (stake 15 (hamming)) #\newline)
  (pr (snth np (primes)) #\newline)
  (do ((r 0 (+ r 1)) (total 0 (+ total (snth nh (hamming)))))
      ((= r rounds) (pr total #\newline)))
  (pr (snth ns (sums (smap (lambda (a b) (modulo (* a b) 1001))
                           (ints 1 1)
                           (skeep odd? (ints 7 3)))
                     0))
      #\newline))

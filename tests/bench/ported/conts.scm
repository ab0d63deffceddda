;; Takeuchi and Fibonacci in CPS and with call/cc, and amb by non-tail calls of continuations.
;; Input: rounds, the Takeuchi size, the Fibonacci size, the bound on triples, the number of queens.

(define (cps-tak x y z)
  (define (tak x y z k)
    (if (not (< y x))
        (k z)
        (tak (- x 1) y z
             (lambda (a)
               (tak (- y 1) z x
                    (lambda (b)
                      (tak (- z 1) x y
                           (lambda (c) (tak a b c k)))))))))
  (tak x y z (lambda (a) a)))

(define (cc-tak x y z)
  (call/cc (lambda (k) (cc-tak-aux k x y z))))

(define (cc-tak-aux k x y z)
  (if (not (< y x))
      (k z)
      (cc-tak-aux k
                  (call/cc (lambda (k) (cc-tak-aux k (- x 1) y z)))
                  (call/cc (lambda (k) (cc-tak-aux k (- y 1) z x)))
                  (call/cc (lambda (k) (cc-tak-aux k (- z 1) x y))))))

(define (cps-fib n k)
  (if (< n 2)
      (k n)
      (cps-fib (- n 1)
               (lambda (a) (cps-fib (- n 2) (lambda (b) (k (+ a b))))))))

(define (cc-fib n k)
  (if (< n 2)
      (k n)
      (k (+ (call/cc (lambda (c) (cc-fib (- n 1) c)))
            (call/cc (lambda (c) (cc-fib (- n 2) c)))))))

(define *fail* #f)
(define (fail) (*fail* #f))
(define (require ok) (unless ok (fail)))

(define (between lo hi)
  (let ((saved *fail*))
    (call/cc
     (lambda (return)
       (do ((i lo (+ i 1)))
           ((> i hi))
         (call/cc
          (lambda (next)
            (set! *fail* next)
            (return i)
            (error 'between "came back"))))
       (set! *fail* saved)
       (fail)
       (error 'between "came back")))))

(define (bag-of thunk)
  (let ((saved *fail*) (results '()))
    (when (call/cc (lambda (k) (set! *fail* k) #t))
      (let ((value (thunk)))
        (set! results (cons value results))
        (fail)))
    (set! *fail* saved)
    (reverse results)))

(define (triple n)
  (let* ((a (between 1 n))
         (b (between a n))
         (c (between b n)))
    (require (= (* c c) (+ (* a a) (* b b))))
    (list a b c)))

(define (queens n)
  (define (safe? row placed)
    (let loop ((rest placed) (distance 1))
      (or (null? rest)
          (and (not (= (car rest) row))
               (not (= (abs (- (car rest) row)) distance))
               (loop (cdr rest) (+ distance 1))))))
  (let place ((column 0) (placed '()))
    (if (= column n)
        placed
        (let ((row (between 1 n)))
          (require (safe? row placed))
          (place (+ column 1) (cons row placed))))))

(define (sum-of rounds thunk)
  (do ((r 0 (+ r 1))
       (total 0 (+ total (thunk))))
      ((= r rounds) (pr total #\newline))))

(let* ((rounds (read)) (z (read)) (n (read)) (bound (read)) (board (read)))
  (sum-of (* 4 rounds) (lambda () (cps-tak (* 3 z) (* 2 z) z)))
  (sum-of rounds (lambda () (cc-tak (* 3 z) (* 2 z) z)))
  (sum-of (* 4 rounds) (lambda () (cps-fib n (lambda (x) x))))
  (sum-of rounds (lambda () (call/cc (lambda (k) (cc-fib n k)))))
  (sum-of rounds (lambda () (length (bag-of (lambda () (triple bound))))))
  (sum-of rounds (lambda () (length (bag-of (lambda () (queens board)))))))

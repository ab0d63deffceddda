;; The twin of channels.bel.

(define (newq) (cons '() '()))
(define (enq! x q)
  (let ((cell (list x)))
    (if (null? (car q)) (set-car! q cell) (set-cdr! (cdr q) cell))
    (set-cdr! q cell)))
(define (deq! q)
  (and (pair? (car q))
       (let ((x (caar q))) (set-car! q (cdar q)) x)))

(define runq (newq))
(define finish #f)
(define switches 0)

(define (dispatch)
  (set! switches (+ switches 1))
  (let ((k (deq! runq))) (if k (k #f) (finish #f))))

(define-syntax go
  (syntax-rules () ((_ e ...) (enq! (lambda (ignore) e ... (dispatch)) runq))))
(define-syntax run
  (syntax-rules () ((_ e ...) (call/cc (lambda (k) (set! finish k) (go e ...) (dispatch))))))

(define (park q) (call/cc (lambda (k) (enq! k q) (dispatch))))
(define (yield) (park runq))
(define (wake q) (let ((k (deq! q))) (when k (enq! k runq))))

(define-record-type chan (fields size (mutable count) items readers writers))
(define (channel n) (make-chan n 0 (newq) (newq) (newq)))

(define (send c x)
  (do () ((< (chan-count c) (chan-size c))) (park (chan-writers c)))
  (enq! x (chan-items c))
  (chan-count-set! c (+ (chan-count c) 1))
  (wake (chan-readers c)))

(define (recv c)
  (do () ((> (chan-count c) 0)) (park (chan-readers c)))
  (chan-count-set! c (- (chan-count c) 1))
  (wake (chan-writers c))
  (deq! (chan-items c)))

(define (relay from f)
  (let ((out (channel 1)))
    (go (let loop () (send out (f (recv from))) (loop)))
    out))

(define (ring n laps)
  (let* ((head (channel 1))
         (end (do ((i 0 (+ i 1)) (c head (relay c add1))) ((= i n) c))))
    (do ((i 0 (+ i 1)) (token 0 (recv end))) ((= i laps) token)
      (send head token))))

(define (digitsum n)
  (if (< n 10) n (+ (modulo n 10) (digitsum (quotient n 10)))))

(define (pool workers n)
  (let ((jobs (channel 16)) (results (channel 4)))
    (go (do ((i 1 (+ i 1))) ((> i n)) (send jobs i)))
    (do ((w 1 (+ w 1))) ((> w workers))
      (go (let loop ()
            (let ((job (recv jobs)))
              (when (= (modulo job 3) 0) (yield))
              (send results (list w (digitsum job)))
              (loop)))))
    (do ((i 0 (+ i 1))
         (total 0 (let ((r (recv results))) (+ total (* (car r) (cadr r))))))
        ((= i n) total))))

(define (sift from p)
  (let ((out (channel 1)))
    (go (let loop ()
          (let ((n (recv from)))
            (unless (= (modulo n p) 0) (send out n))
            (loop))))
    out))

(define (nthprime n)
  (let ((source (channel 1)))
    (go (do ((i 2 (+ i 1))) (#f) (send source i)))
    (let loop ((i 0) (c source) (p #f))
      (if (= i n)
          (finish p)
          (let ((p (recv c))) (loop (+ i 1) (sift c p) p))))))

(let* ((laps (read)) (jobs (read)) (primes (read)))
  (run (pr (ring 50 laps) #\newline))
  (run (pr (pool 8 jobs) #\newline))
  (pr (run (nthprime primes)) #\newline)
  (pr switches #\newline))

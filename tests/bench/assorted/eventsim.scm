;; The twin of eventsim.bel.

(define state 11)

(define (rnd n)
  (set! state (modulo (* state 48271) 2147483647))
  (modulo state n))

(define (newq) (cons '() '()))
(define (enq! x q)
  (let ((cell (list x)))
    (if (null? (car q)) (set-car! q cell) (set-cdr! (cdr q) cell))
    (set-cdr! q cell)))
(define (deq! q)
  (and (pair? (car q))
       (let ((x (caar q))) (set-car! q (cdar q)) x)))

(define-syntax object
  (syntax-rules ()
    ((_ self parent (name parms body ...) ...)
     (let ((super parent))
       (define (self msg . args)
         (case msg
           ((name) (apply (lambda parms body ...) args)) ...
           (else (if super (apply super msg args) (raise 'not-understood)))))
       self))))

(define (optional rest default) (if (pair? rest) (car rest) default))

(define (meld a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((< (caar b) (caar a)) (meld b a))
        (else (list (car a) (meld (caddr a) b) (cadr a)))))

(define (agenda)
  (let ((heap '()) (clock 0) (events 0))
    (object self #f
      (now () clock)
      (events () events)
      (later (wait . call)
        (set! heap (meld heap (list (cons (+ clock wait) call) '() '()))))
      (run ()
        (do () ((null? heap))
          (let ((event (car heap)))
            (set! heap (meld (cadr heap) (caddr heap)))
            (set! clock (car event))
            (set! events (+ events 1))
            (apply (cadr event) (cddr event))))))))

(define (tally)
  (let ((n 0) (sum 0) (top 0))
    (object self #f
      (note xs (for-each (lambda (x) (set! n (+ n 1)) (set! sum (+ sum x)) (set! top (max top x))) xs))
      (report () (list n sum top)))))

(define (sink sim)
  (object self (tally)
    (arrive (born . hops) (self 'note (- (sim 'now) born) (optional hops 0)))))

(define (station sim servers service next)
  (let ((line (newq)) (idle servers))
    (object self (tally)
      (arrive job
        (cond ((> idle 0) (set! idle (- idle 1)) (apply self 'start (sim 'now) job))
              (else (enq! (cons (sim 'now) job) line))))
      (start (since born . hops)
        (self 'note (- (sim 'now) since))
        (sim 'later (+ 1 (rnd service)) self 'done born (+ 1 (optional hops 0))))
      (done job
        (apply next 'arrive job)
        (cond ((deq! line) => (lambda (it) (apply self 'start it)))
              (else (set! idle (+ idle 1))))))))

(define (router . targets)
  (object self #f
    (arrive job (apply (list-ref targets (rnd (length targets))) 'arrive job))))

(define (source sim gap next)
  (object self #f
    (tick (left)
      (next 'arrive (sim 'now))
      (when (> left 1)
        (sim 'later (+ 1 (rnd gap)) self 'tick (- left 1))))))

(let* ((lines (read)) (jobs (read))
       (sim (agenda)) (out (sink sim)) (packer (station sim lines 80 out)))
  (do ((i 0 (+ i 1))) ((= i lines))
    (let* ((slow (station sim 2 330 packer))
           (quick (station sim 1 120 packer))
           (desk (station sim 1 80 (router slow quick quick))))
      (sim 'later 0 (source sim 100 desk) 'tick jobs)))
  (sim 'run)
  (pr (sim 'now) " " (sim 'events) " " (out 'report) " " (packer 'report) #\newline))

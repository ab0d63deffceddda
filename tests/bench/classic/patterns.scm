;; The twin of patterns.bel.

(define seed 1)

(define (next-random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (random-ball side)
  (let* ((x (next-random side)) (y (next-random side))
         (dx (- (next-random 19) 9)) (dy (- (next-random 19) 9)))
    (list (list x y) (list dx dy) 0)))

(define (reflect x dx side)
  (let ((next (+ x dx)))
    (cond ((< next 0) (list (- next) (- dx)))
          ((> next side) (list (- (* 2 side) next) (- dx)))
          (else (list next dx)))))

(define (touches? place peg)
  (let ((across (- (car place) (caar peg)))
        (down (- (cadr place) (cadar peg)))
        (radius (cadr peg)))
    (< (+ (* across across) (* down down)) (* radius radius))))

(define (any? test xs)
  (and (pair? xs) (or (test (car xs)) (any? test (cdr xs)))))

(define (move ball side pegs)
  (let* ((x (caar ball)) (y (cadar ball)) (speed (cadr ball)) (hits (caddr ball))
         (across (reflect x (car speed) side))
         (down (reflect y (cadr speed) side))
         (place (list (car across) (car down))))
    (if (any? (lambda (peg) (touches? place peg)) pegs)
        (list (list x y) (list (- (cadr down)) (cadr across)) (+ hits 1))
        (list place (list (cadr across) (cadr down)) hits))))

(define (extent balls)
  (fold-left (lambda (box ball)
               (let ((x (caar ball)) (y (cadar ball)) (low (car box)) (high (cadr box)))
                 (list (list (min (car low) x) (min (cadr low) y))
                       (list (max (car high) x) (max (cadr high) y)))))
             (list (caar balls) (caar balls))
             balls))

(define (main steps n side pegs)
  (let ((balls (do ((i 0 (+ i 1)) (balls '() (cons (random-ball side) balls)))
                   ((= i n) (reverse balls))))
        (area 0))
    (do ((i 0 (+ i 1))) ((= i steps))
      (set! balls (map (lambda (ball) (move ball side pegs)) balls))
      (let* ((box (extent balls)) (low (car box)) (high (cadr box)))
        (set! area (+ area (* (- (car high) (car low)) (- (cadr high) (cadr low)))))))
    (pr area #\space (fold-left + 0 (map caddr balls)) #\newline)))

(let* ((steps (read)) (n (read)) (side (read)) (pegs (read)))
  (main steps n side pegs))

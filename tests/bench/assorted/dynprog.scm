;; The twin of dynprog.bel. A two-dimensional array is a vector of vectors.

(define state 3)

(define (rnd n)
  (set! state (modulo (* state 48271) 2147483647))
  (modulo state n))

(define (nof n f) (do ((i 0 (+ i 1)) (xs '() (cons (f) xs))) ((= i n) (reverse xs))))
(define (dna n) (nof n (lambda () (list-ref '(#\a #\c #\g #\t) (rnd 4)))))

(define-syntax eachi
  (syntax-rules ()
    ((_ i x xs body ...)
     (do ((i 1 (+ i 1)) (rest xs (cdr rest))) ((null? rest))
       (let ((x (car rest))) body ...)))))
(define-syntax for
  (syntax-rules () ((_ i a b body ...) (do ((i a (+ i 1))) ((> i b)) body ...))))

(define (grid m n fill)
  (let ((g (make-vector (+ m 1))))
    (for i 0 m (vector-set! g i (make-vector (+ n 1) fill)))
    g))
(define (ref g i j) (vector-ref (vector-ref g i) j))
(define (put! g i j x) (vector-set! (vector-ref g i) j x))

(define (distance xs ys)
  (let* ((m (length xs)) (n (length ys)) (d (grid m n 0)))
    (for i 0 m (put! d i 0 i))
    (for j 0 n (put! d 0 j j))
    (eachi i x xs
      (eachi j y ys
        (put! d i j (min (+ 1 (ref d (- i 1) j))
                         (+ 1 (ref d i (- j 1)))
                         (+ (ref d (- i 1) (- j 1)) (if (char=? x y) 0 1))))))
    (ref d m n)))

(define (lcs xs ys)
  (let* ((m (length xs)) (n (length ys)) (d (grid m n 0)))
    (eachi i x xs
      (eachi j y ys
        (put! d i j (if (char=? x y)
                        (+ 1 (ref d (- i 1) (- j 1)))
                        (max (ref d (- i 1) j) (ref d i (- j 1)))))))
    (let loop ((i m) (j n) (xs (reverse xs)) (acc '()))
      (cond ((or (= i 0) (= j 0)) acc)
            ((= (ref d i j) (ref d (- i 1) j)) (loop (- i 1) j (cdr xs) acc))
            ((= (ref d i j) (ref d i (- j 1))) (loop i (- j 1) xs acc))
            (else (loop (- i 1) (- j 1) (cdr xs) (cons (car xs) acc)))))))

(define (knapsack items room)
  (let ((d (grid (length items) room 0)))
    (eachi i item items
      (let ((weight (car item)) (value (cadr item)))
        (for w 0 room
          (let ((skip (ref d (- i 1) w)))
            (put! d i w (if (>= w weight)
                            (max skip (+ value (ref d (- i 1) (- w weight))))
                            skip))))))
    (ref d (length items) room)))

(define (block r c) (+ 1 (* 3 (quotient (- r 1) 3)) (quotient (- c 1) 3)))

(define (sudoku puzzle)
  (let ((board (grid 9 9 0)) (rows (grid 9 9 #f)) (cols (grid 9 9 #f)) (boxes (grid 9 9 #f))
        (holes '()) (tries 0))
    (define (mark r c n on)
      (put! rows r n on)
      (put! cols c n on)
      (put! boxes (block r c) n on)
      (put! board r c (if on n 0)))
    (eachi r row puzzle
      (eachi c n row
        (if (= n 0) (set! holes (cons (list r c) holes)) (mark r c n #t))))
    (let solve ((holes (reverse holes)))
      (or (null? holes)
          (let ((r (caar holes)) (c (cadar holes)))
            (exists (lambda (n)
                      (and (not (or (ref rows r n) (ref cols c n) (ref boxes (block r c) n)))
                           (begin (set! tries (+ tries 1))
                                  (mark r c n #t)
                                  (or (solve (cdr holes)) (begin (mark r c n #f) #f)))))
                    '(1 2 3 4 5 6 7 8 9)))))
    (list tries (cdr (vector->list (vector-ref board 1))))))

(let* ((n (read)) (items (read)) (room (read)) (rounds (read)) (puzzle (read)))
  (for round 1 rounds
    (let* ((xs (dna n)) (ys (dna n)) (common (lcs xs ys))
           (goods (nof items (lambda () (let* ((w (+ 1 (rnd 100))) (v (rnd 1000))) (list w v))))))
      (pr (distance xs ys) " " (length common) " " (list->string (list-head common 12)) " "
          (knapsack goods room) " " (sudoku puzzle) #\newline))))

;; A persistent AVL map, with string keys and with symbol keys. Input: rounds, the number of words.

(define (make-node key value left right h) (vector key value left right h))
(define (node-key n) (vector-ref n 0))
(define (node-value n) (vector-ref n 1))
(define (node-left n) (vector-ref n 2))
(define (node-right n) (vector-ref n 3))
(define (height n) (if n (vector-ref n 4) 0))

(define (node key value left right)
  (make-node key value left right (+ 1 (max (height left) (height right)))))

(define (open-node n proc)
  (proc (node-key n) (node-value n) (node-left n) (node-right n)))

(define (balance key value left right)
  (define (rotate-right k v l r)
    (if (>= (height l) (height r))
        (node k v l (node key value r right))
        (open-node r (lambda (rk rv rl rr)
                       (node rk rv (node k v l rl) (node key value rr right))))))
  (define (rotate-left k v l r)
    (if (>= (height r) (height l))
        (node k v (node key value left l) r)
        (open-node l (lambda (lk lv ll lr)
                       (node lk lv (node key value left ll) (node k v lr r))))))
  (let ((tilt (- (height left) (height right))))
    (cond ((> tilt 1) (open-node left rotate-right))
          ((< tilt -1) (open-node right rotate-left))
          (else (node key value left right)))))

(define (tree-search less? tree key found missing)
  (let loop ((n tree))
    (cond ((not n) (missing))
          ((less? key (node-key n)) (loop (node-left n)))
          ((less? (node-key n) key) (loop (node-right n)))
          (else (found (node-value n))))))

(define (tree-update less? tree key change default)
  (let down ((n tree))
    (if n
        (open-node n (lambda (k v l r)
                       (cond ((less? key k) (balance k v (down l) r))
                             ((less? k key) (balance k v l (down r)))
                             (else (node k (change v) l r)))))
        (node key (change default) #f #f))))

(define (tree-delete less? tree key)
  (define (take-least n)
    (if (node-left n)
        (let-values (((k v rest) (take-least (node-left n))))
          (values k v (balance (node-key n) (node-value n) rest (node-right n))))
        (values (node-key n) (node-value n) (node-right n))))
  (define (down n)
    (and n
         (open-node n (lambda (k v l r)
                        (cond ((less? key k) (balance k v (down l) r))
                              ((less? k key) (balance k v l (down r)))
                              ((not r) l)
                              (else (let-values (((k v rest) (take-least r)))
                                      (balance k v l rest))))))))
  (down tree))

(define (tree-fold proc seed tree)
  (if tree
      (tree-fold proc
                 (proc (node-key tree) (node-value tree) (tree-fold proc seed (node-left tree)))
                 (node-right tree))
      seed))

(define (tree-map proc tree)
  (and tree
       (open-node tree (lambda (k v l r) (node k (proc v) (tree-map proc l) (tree-map proc r))))))

(define (fold-list proc seed xs)
  (if (null? xs) seed (fold-list proc (proc (car xs) seed) (cdr xs))))

(define *seed* 99)

(define (random-below n)
  (set! *seed* (remainder (+ (* *seed* 1103515245) 12345) 2147483648))
  (remainder (quotient *seed* 256) n))

(define syllables '("ka" "lo" "mi" "ne" "ru" "sha" "ten" "vor" "an" "el" "is" "um"))

(define (random-word)
  (do ((n (+ 2 (random-below 3)) (- n 1))
       (word "" (string-append (list-ref syllables (random-below 12)) word)))
      ((= n 0) word)))

(define (exercise less? keys)
  (let* ((counts (fold-list (lambda (key tree) (tree-update less? tree key (lambda (n) (+ n 1)) 0))
                            #f keys))
         (pruned (tree-fold (lambda (key n tree) (if (odd? n) (tree-delete less? tree key) tree))
                            counts counts))
         (squares (tree-map (lambda (n) (* n n)) pruned)))
    (fold-list (lambda (key sum)
                 (tree-search less? squares key (lambda (n) (+ sum n)) (lambda () (- sum 1))))
               (height counts) keys)))

(define (symbol-before? a b) (string<? (symbol->string a) (symbol->string b)))

(let* ((rounds (read)) (size (read)) (by-string 0) (by-symbol 0))
  (do ((r 0 (+ r 1)))
      ((= r rounds) (pr by-string " " by-symbol #\newline))
    (let ((words (do ((i 0 (+ i 1))
                      (words '() (cons (random-word) words)))
                     ((= i size) words))))
      (set! by-string (+ by-string (exercise string<? words)))
      (set! by-symbol (+ by-symbol (exercise symbol-before? (map string->symbol words)))))))

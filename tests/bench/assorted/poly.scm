;; The twin of poly.bel.

(define (order as bs)
  (cond ((null? as) 'same)
        ((> (car as) (car bs)) 'before)
        ((< (car as) (car bs)) 'after)
        (else (order (cdr as) (cdr bs)))))

(define (padd p q)
  (cond ((null? p) q)
        ((null? q) p)
        (else
         (case (order (caar p) (caar q))
           ((before) (cons (car p) (padd (cdr p) q)))
           ((after) (cons (car q) (padd p (cdr q))))
           (else (let ((c (+ (cdar p) (cdar q))) (rest (padd (cdr p) (cdr q))))
                   (if (zero? c) rest (cons (cons (caar p) c) rest))))))))

(define (term* a b)
  (cons (map + (car a) (car b)) (* (cdr a) (cdr b))))

(define (pmul p q)
  (fold-left (lambda (sum term) (padd sum (map (lambda (u) (term* term u)) q))) '() p))

(define (ppow p n)
  (do ((n n (- n 1)) (acc '(((0 0 0) . 1)) (pmul p acc))) ((= n 0) acc)))

(define (value p point)
  (fold-left + 0 (map (lambda (term) (apply * (cdr term) (map expt point (car term)))) p)))

(define (main rounds n)
  (let ((p '(((1 0 0) . 1) ((0 1 0) . 1) ((0 0 1) . 1) ((0 0 0) . 1)))
        (q '(((2 0 0) . 1) ((0 1 0) . -1) ((0 0 1) . 2) ((0 0 0) . -1))))
    (let loop ((i 0) (total 0) (r '()))
      (if (< i rounds)
          (let ((r (pmul (ppow p n) (ppow q n))))
            (loop (+ i 1) (+ total (length r)) r))
          (pr total " " (value r '(2 3 5)) " "
              (apply max (map (lambda (term) (abs (cdr term))) r)) #\newline)))))

(let* ((rounds (read)) (n (read))) (main rounds n))

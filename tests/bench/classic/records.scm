;; The twin of records.bel.

(define seed 1)

(define (next-random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (customer order) (list-ref order 1))
(define (region order) (list-ref order 2))
(define (quantity order) (list-ref order 3))
(define (price order) (list-ref order 4))
(define (status order) (list-ref order 5))

(define (random-orders n customers regions)
  (do ((serial 1 (+ serial 1))
       (orders '() (let* ((buyer (next-random customers))
                          (area (next-random regions))
                          (count (+ 1 (next-random 20)))
                          (cost (+ 100 (next-random 900))))
                     (cons (list serial buyer area count cost 'placed) orders))))
      ((> serial n) (reverse orders))))

(define (worth order)
  (* (quantity order) (price order)))

(define (advance order)
  (let ((serial (car order)) (buyer (customer order)) (area (region order))
        (count (quantity order)) (cost (price order)))
    (case (status order)
      ((placed) (list serial buyer area count cost 'paid))
      ((paid) (list serial buyer area count cost (if (= (modulo cost 3) 0) 'placed 'shipped)))
      ((shipped) (list serial buyer area (+ 1 (modulo (+ count buyer) 20)) (+ cost 1) 'placed)))))

(define (add-order sums order)
  (let ((largest (cadddr sums)))
    (list (+ (car sums) 1)
          (+ (cadr sums) (quantity order))
          (+ (caddr sums) (worth order))
          (if (and largest (>= (worth largest) (worth order))) largest order))))

(define (summary area orders)
  (fold-left add-order
             (list 0 0 0 #f)
             (filter (lambda (order) (and (= (region order) area) (eq? (status order) 'shipped)))
                     orders)))

(define (main rounds n customers regions)
  (let ((orders (random-orders n customers regions))
        (total 0))
    (do ((i 0 (+ i 1))) ((= i rounds))
      (set! orders (map advance orders))
      (do ((area 0 (+ area 1))) ((= area regions))
        (let* ((sums (summary area orders))
               (largest (cadddr sums)))
          (set! total (+ total (car sums) (cadr sums) (caddr sums)
                         (if largest (customer largest) 0))))))
    (pr total #\newline (car orders) #\newline)))

(let* ((rounds (read)) (n (read)) (customers (read)) (regions (read)))
  (main rounds n customers regions))

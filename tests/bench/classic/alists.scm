;; The twin of alists.bel.

(define seed 1)

(define (next-random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (random-roads towns degree)
  (do ((i 0 (+ i 1))
       (roads '() (let* ((town (list-ref towns (next-random (length towns))))
                         (distance (+ 1 (next-random 100))))
                    (cons (cons town distance) roads))))
      ((= i degree) (reverse roads))))

(define (random-map towns degree)
  (reverse (fold-left (lambda (entries town)
                        (cons (cons town (random-roads towns degree)) entries))
                      '()
                      towns)))

(define (without key entries)
  (filter (lambda (entry) (not (eq? (car entry) key))) entries))

(define (nearest entries)
  (fold-left (lambda (best entry) (if (< (cdr entry) (cdr best)) entry best))
             (car entries)
             (cdr entries)))

(define (improve town distance frontier)
  (let ((known (assq town frontier)))
    (if (and known (<= (cdr known) distance))
        frontier
        (cons (cons town distance) (without town frontier)))))

(define (search roads frontier settled)
  (if (null? frontier)
      settled
      (let* ((entry (nearest frontier)) (town (car entry)) (distance (cdr entry)))
        (search roads
                (fold-left (lambda (frontier road)
                             (if (assq (car road) settled)
                                 frontier
                                 (improve (car road) (+ distance (cdr road)) frontier)))
                           (without town frontier)
                           (cdr (assq town roads)))
                (cons (cons town distance) settled)))))

(define (main rounds degree towns)
  (let ((reached 0) (total 0))
    (do ((i 0 (+ i 1))) ((= i rounds))
      (let ((roads (random-map towns degree)))
        (for-each (lambda (town)
                    (for-each (lambda (entry)
                                (set! reached (+ reached 1))
                                (set! total (+ total (cdr entry))))
                              (search roads (list (cons town 0)) '())))
                  towns)))
    (pr reached #\space total #\newline)))

(let* ((rounds (read)) (degree (read)) (towns (read)))
  (main rounds degree towns))

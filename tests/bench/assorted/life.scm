;; The twin of life.bel.

(define offsets
  (remove '(0 . 0)
          (apply append (map (lambda (dx) (map (lambda (dy) (cons dx dy)) '(-1 0 1))) '(-1 0 1)))))

(define (neighbours c)
  (map (lambda (d) (cons (+ (car c) (car d)) (+ (cdr c) (cdr d)))) offsets))

(define (cells world) (map car (table->list world)))

(define (parse-rows rows)
  (let ((world (make-equal-table)))
    (do ((rows rows (cdr rows)) (y 0 (+ y 1))) ((null? rows) world)
      (do ((x 1 (+ x 1))) ((> x (length (car rows))))
        (when (= (list-ref (car rows) (- x 1)) 1)
          (table-set! world (cons x y) #t))))))

(define (generation world)
  (let ((counts (make-equal-table)) (next (make-equal-table)))
    (for-each (lambda (cell)
                (for-each (lambda (n) (table-set! counts n (+ 1 (table-ref counts n 0))))
                          (neighbours cell)))
              (cells world))
    (for-each (lambda (e)
                (when (or (= (cdr e) 3) (and (= (cdr e) 2) (table-ref world (car e) #f)))
                  (table-set! next (car e) #t)))
              (table->list counts))
    next))

(define (extent f cs)
  (let ((vs (map f cs)))
    (list (apply min vs) (apply max vs))))

(define (report g world)
  (let ((cs (cells world)))
    (pr g " " (length cs) " " (extent car cs) " " (extent cdr cs) #\newline)))

(define (main n rows)
  (let loop ((g 1) (world (parse-rows rows)))
    (if (> g n)
        (report n world)
        (let ((world (generation world)))
          (when (= 0 (modulo g 250)) (report g world))
          (loop (+ g 1) world)))))

(let* ((n (read)) (rows (read))) (main n rows))

;; The twin of validate.bel.

(define state 1)
(define path (make-parameter '()))
(define throw (make-parameter #f))
(define depth 0)
(define visits 0)

(define (rnd n)
  (set! state (modulo (* state 48271) 2147483647))
  (modulo state n))

(define-syntax rarely
  (syntax-rules () ((_ n bad good) (if (= (rnd n) 0) bad good))))

(define (gen-item)
  (let* ((sku (rarely 40 'none (rnd 9000)))
         (qty (rarely 40 0 (+ 1 (rnd 20))))
         (price (rarely 6 'free (rnd 500))))
    `((sku . ,sku) (qty . ,qty) (price . ,price))))

(define (tabulate n f)
  (do ((i 1 (+ i 1)) (xs '() (cons (f i) xs))) ((> i n) (reverse xs))))

(define (gen-order n)
  (let* ((status (rarely 10 'held (rarely 20 'lost 'open)))
         (buyer (rarely 25 '() (let* ((age (+ 15 (rnd 70))) (zip (rnd 99999)))
                                 `((buyer (age . ,age) (zip . ,zip))))))
         (items (tabulate (+ 1 (rnd 5)) (lambda (i) (gen-item)))))
    `((id . ,n) (status . ,status) ,@buyer (items ,@items))))

(define schema
  '(record (id (range 1 10000000))
           (status (oneof open paid))
           (buyer (record (age (range 18 120)) (zip (range 0 99999))))
           (items (listof (record (sku (range 0 9999))
                                  (qty (range 1 99))
                                  (price (either (range 0 999) (oneof free))))))))

(define (fail why) (raise (list why (car (path)) depth)))

;; As eif does, this unwinds and then runs the handler. It is lighter than guard.
(define (try thunk failed ok)
  ((call/1cc
     (lambda (k)
       (let ((v (with-exception-handler (lambda (e) (k (lambda () (failed e)))) thunk)))
         (lambda () (ok v)))))))

(define-syntax catch
  (syntax-rules () ((_ e) (call/1cc (lambda (k) (parameterize ((throw k)) e))))))

(define-syntax inside
  (syntax-rules ()
    ((_ name e ...)
     (parameterize ((path (cons name (path))))
       (dynamic-wind (lambda () (set! depth (+ depth 1)))
                     (lambda () e ...)
                     (lambda () (set! depth (- depth 1)) (set! visits (+ visits 1))))))))

(define (check-range x lo hi)
  (cond ((not (integer? x)) (fail 'type))
        ((<= lo x hi) x)
        (else (fail 'range))))

(define (check-field x field)
  (inside (car field)
    (cond ((assq (car field) x) => (lambda (it) (validate (cdr it) (cadr field))))
          (else (fail 'missing)))))

(define (map-in-order f xs)
  (if (null? xs) '() (let ((y (f (car xs)))) (cons y (map-in-order f (cdr xs))))))

(define (validate x spec)
  (let ((args (cdr spec)))
    (case (car spec)
      ((range) (apply check-range x args))
      ((oneof) (cond ((memq x args) 1)
                     ((eq? x 'held) ((throw) 'held))
                     (else (fail 'choice))))
      ((either) (try (lambda () (validate x (car args)))
                     (lambda (e) (validate x (cadr args)))
                     values))
      ((listof) (fold-left + 0 (map-in-order (lambda (y) (validate y (car args))) x)))
      ((record) (fold-left + 0 (map-in-order (lambda (f) (check-field x f)) args))))))

(let* ((n (read)) (rounds (read))
       (orders (tabulate n gen-order)) (tally (make-eqv-table)) (total 0))
  (do ((r 0 (+ r 1))) ((= r rounds))
    (for-each
      (lambda (x)
        (let ((verdict (catch (try (lambda () (validate x schema))
                                   (lambda (e) (set! total (+ total (caddr e))) (car e))
                                   (lambda (v) (set! total (+ total v)) 'ok)))))
          (table-set! tally verdict (+ 1 (table-ref tally verdict 0)))))
      orders))
  (for-each (lambda (k) (pr k " " (table-ref tally k 0) #\newline))
            '(ok held type range choice missing))
  (pr total " " visits " " depth #\newline))

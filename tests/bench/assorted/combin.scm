;; The twin of combin.bel.

(define (upto n) (do ((i n (- i 1)) (xs '() (cons i xs))) ((= i 0) xs)))
(define (append-map f xs) (apply append (map f xs)))
(define (map2 f xs ys)
  (if (or (null? xs) (null? ys)) '() (cons (f (car xs) (car ys)) (map2 f (cdr xs) (cdr ys)))))
(define (dedup xs)
  (reverse (fold-left (lambda (seen x) (if (member x seen) seen (cons x seen))) '() xs)))
(define (hug xs)
  (cond ((null? xs) '())
        ((null? (cdr xs)) (list xs))
        (else (cons (list (car xs) (cadr xs)) (hug (cddr xs))))))

(define (perms xs)
  (if (null? xs)
      '(())
      (append-map (lambda (x) (map (lambda (p) (cons x p)) (perms (remv x xs)))) xs)))

(define (combos k xs)
  (cond ((= k 0) '(()))
        ((null? xs) '())
        (else (append (map (lambda (c) (cons (car xs) c)) (combos (- k 1) (cdr xs)))
                      (combos k (cdr xs))))))

(define (partitions n most)
  (if (= n 0)
      '(())
      (append-map (lambda (k) (map (lambda (p) (append p (list k))) (partitions (- n k) k)))
                  (upto (min n most)))))

(define (rotate k xs) (append (list-tail xs k) (list-head xs k)))
(define (descents xs) (length (filter values (map2 > xs (cdr xs)))))
(define (gaps xs) (list-sort < (dedup (map2 (lambda (a b) (- b a)) xs (cdr xs)))))
(define (count f xs) (length (filter f xs)))

(define (survey a b c)
  (let ((ps (perms (upto a))) (cs (combos 5 (upto b))) (qs (partitions c c)))
    (list (fold-left + 0 (map (lambda (p) (descents (reverse (rotate 3 p)))) ps))
          (count (lambda (p) (for-all (lambda (two) (apply < two)) (hug p))) ps)
          (length (dedup (map gaps cs)))
          (count (lambda (q) (equal? q (dedup q))) qs)
          (count (lambda (q) (for-all odd? q)) qs)
          (fold-left max 0 (map (lambda (q) (fold-left * 1 q)) qs)))))

(define (main rounds . sizes)
  (do ((r 0 (+ r 1)) (result '() (apply survey sizes)))
      ((= r rounds) (pr result #\newline))))

(let* ((rounds (read)) (a (read)) (b (read)) (c (read))) (main rounds a b c))

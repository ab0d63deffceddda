;; The twin of trie.bel. Words are lists of characters.

(define state 3)
(define letters (string->list "eeettaaoinsrhld"))
(define (rnd n)
  (set! state (modulo (+ (* state 1103515245) 12345) 67108859))
  (modulo state n))

(define (nof n f) (do ((i 0 (+ i 1)) (xs '() (cons (f) xs))) ((= i n) (reverse xs))))
(define (word) (nof (+ 3 (rnd 5)) (lambda () (list-ref letters (rnd 15)))))
(define (child node c) (cond ((assv c (cdr node)) => cdr) (else #f)))

(define (add-word! node w)
  (if (null? w)
      (set-car! node (+ (car node) 1))
      (add-word! (or (child node (car w))
                     (let ((new (list 0)))
                       (set-cdr! node (cons (cons (car w) new) (cdr node)))
                       new))
                 (cdr w))))

(define (lookup node w)
  (if (and node (pair? w)) (lookup (child node (car w)) (cdr w)) node))

(define (completions root prefix)
  (let ((out '()) (start (lookup root prefix)))
    (when start
      (let walk ((node start) (path (reverse prefix)))
        (when (> (car node) 0) (set! out (cons (reverse path) out)))
        (for-each (lambda (e) (walk (cdr e) (cons (car e) path)))
                  (list-sort (lambda (a b) (char<? (car a) (car b))) (cdr node)))))
    (reverse out)))

(define (anagrams words)
  (let ((classes (make-equal-table)))
    (for-each (lambda (w)
                (let ((key (list-sort char<? w)))
                  (table-set! classes key (cons w (table-ref classes key '())))))
              words)
    (map cdr (table->list classes))))

(define (main rounds n)
  (do ((r 0 (+ r 1))) ((= r rounds))
    (let ((words (nof n word)) (root (list 0)))
      (for-each (lambda (w) (add-word! root w)) words)
      (let* ((distinct (completions root '()))
             (classes (anagrams distinct))
             (mirrored (filter (lambda (w)
                                 (let ((node (lookup root (reverse w))))
                                   (and node (> (car node) 0))))
                               distinct))
             (biggest (fold-left (lambda (a b) (if (> (length b) (length a)) b a)) '() classes)))
        (pr (length distinct) " " (length classes) " " (length biggest) " " (length mirrored) " "
            (list->string (car (last-pair (completions root (string->list "tea")))))
            #\newline)))))

(let* ((rounds (read)) (n (read))) (main rounds n))

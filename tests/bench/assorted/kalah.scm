;; The twin of kalah.bel. Cutoffs leave a named let, as is usual in Scheme.

(define nodes 0)

(define (moves board)
  (filter (lambda (pit) (> (list-ref board (- pit 1)) 0)) '(6 5 4 3 2 1)))

(define (turn board) (append (list-tail board 7) (list-head board 7)))

(define (sow board pit)
  (let* ((new (list-copy board)) (cell (list-tail new (- pit 1))) (stones (car cell)))
    (set-car! cell 0)
    (let loop ((stones stones) (pit pit))
      (if (= stones 0)
          (values new (= pit 7))
          (let* ((pit (if (= pit 13) 1 (+ pit 1))) (cell (list-tail new (- pit 1))))
            (set-car! cell (+ (car cell) 1))
            (loop (- stones 1) pit))))))

(define (score board) (- (list-ref board 6) (list-ref board 13)))

(define (try board pit depth alpha beta)
  (let-values (((new again) (sow board pit)))
    (if again
        (search new (- depth 1) alpha beta)
        (- (search (turn new) (- depth 1) (- beta) (- alpha))))))

(define (search board depth alpha beta)
  (set! nodes (+ nodes 1))
  (let ((pits (if (> depth 0) (moves board) '())))
    (if (null? pits)
        (score board)
        (let loop ((pits pits) (alpha alpha))
          (if (null? pits)
              alpha
              (let ((alpha (max alpha (try board (car pits) depth alpha beta))))
                (if (>= alpha beta) (min alpha beta) (loop (cdr pits) alpha))))))))

(define (choose board depth)
  (let ((scored (map (lambda (pit) (cons pit (try board pit depth -1000 1000))) (moves board))))
    (fold-left (lambda (a b) (if (> (cdr b) (cdr a)) b a)) (car scored) (cdr scored))))

(define (main depth stones)
  (let ((side (append (make-list 6 stones) '(0))))
    (let loop ((board (append side side)) (played '()))
      (if (and (pair? (moves board)) (< (length played) 30))
          (let ((pit (car (choose board depth))))
            (let-values (((new again) (sow board pit)))
              (loop (if again new (turn new)) (cons pit played))))
          (pr (reverse played) #\newline board " " nodes #\newline)))))

(let* ((depth (read)) (stones (read))) (main depth stones))

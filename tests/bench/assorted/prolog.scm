;; The twin of prolog.bel.

(define rules (make-eqv-table))
(define trail '())
(define steps 0)

(define (newvar) (cons 'var 'unbound))
(define (var? x) (and (pair? x) (eq? (car x) 'var)))
(define (name? x) (and (symbol? x) (char=? (string-ref (symbol->string x) 0) #\?)))

(define (walk x)
  (if (and (var? x) (not (eq? (cdr x) 'unbound))) (walk (cdr x)) x))

(define (assign v x)
  (set-cdr! v x)
  (set! trail (cons v trail))
  #t)

(define (undo mark)
  (unless (eq? trail mark)
    (set-cdr! (car trail) 'unbound)
    (set! trail (cdr trail))
    (undo mark)))

(define (unify a b)
  (let ((a (walk a)) (b (walk b)))
    (cond ((eq? a b) #t)
          ((var? a) (assign a b))
          ((var? b) (assign b a))
          ((and (pair? a) (pair? b)) (and (unify (car a) (car b)) (unify (cdr a) (cdr b))))
          (else (eqv? a b)))))

(define (names x)
  (cond ((name? x) (list x))
        ((pair? x) (append (names (car x)) (names (cdr x))))
        (else '())))

(define (dedup xs)
  (reverse (fold-left (lambda (seen x) (if (memq x seen) seen (cons x seen))) '() xs)))

(define (instantiate x env)
  (cond ((pair? x) (cons (instantiate (car x) env) (instantiate (cdr x) env)))
        ((assq x env) => cdr)
        (else x)))

(define (resolve x)
  (let ((x (walk x)))
    (if (or (not (pair? x)) (var? x)) x (cons (resolve (car x)) (resolve (cdr x))))))

(define (fresh vars) (map (lambda (v) (cons v (newvar))) vars))

(define (add-clause! clause)
  (table-set! rules (caar clause)
              (append (table-ref rules (caar clause) '())
                      (list (cons (dedup (names clause)) clause)))))
(define-syntax <- (syntax-rules () ((_ . clause) (add-clause! 'clause))))

(define (prove goal win lose)
  (set! steps (+ steps 1))
  (case (car goal)
    ((plus) (let ((xs (map walk (cdr goal))))
              (if (unify (caddr xs) (+ (car xs) (cadr xs))) (win lose) (lose))))
    ((differ) (if (apply equal? (map walk (cdr goal))) (lose) (win lose)))
    (else (try goal (table-ref rules (car goal) '()) win lose))))

(define (try goal clauses win lose)
  (if (null? clauses)
      (lose)
      (let* ((clause (car clauses))
             (mark trail)
             (env (fresh (car clause)))
             (next (lambda () (undo mark) (try goal (cdr clauses) win lose))))
        (if (unify goal (instantiate (cadr clause) env))
            (proveall (instantiate (cddr clause) env) win next)
            (next)))))

(define (proveall goals win lose)
  (if (pair? goals)
      (prove (car goals) (lambda (more) (proveall (cdr goals) win more)) lose)
      (win lose)))

(define (solve goal)
  (let ((q (instantiate goal (fresh (dedup (names goal))))) (found '()))
    (prove q
           (lambda (more) (set! found (cons (resolve (car (last-pair q))) found)) (more))
           (lambda () #f))
    (undo '())
    (reverse found)))

(<- (app () ?y ?y))
(<- (app (?h . ?x) ?y (?h . ?z)) (app ?x ?y ?z))
(<- (nrev () ()))
(<- (nrev (?h . ?x) ?r) (nrev ?x ?y) (app ?y (?h) ?r))
(<- (pick ?x (?x . ?r) ?r))
(<- (pick ?x (?h . ?r) (?h . ?s)) (pick ?x ?r ?s))
(<- (safe ?q ?d ()))
(<- (safe ?q ?d (?h . ?r))
    (plus ?q ?d ?a) (differ ?a ?h) (plus ?h ?d ?b) (differ ?b ?q) (plus ?d 1 ?e) (safe ?q ?e ?r))
(<- (queens () ?qs ?qs))
(<- (queens ?free ?placed ?qs)
    (pick ?q ?free ?rest) (safe ?q 1 ?placed) (queens ?rest (?q . ?placed) ?qs))

(define (upto n) (map add1 (iota n)))

(let* ((n (read)) (size (read)) (rounds (read)))
  (let ((boards (solve `(queens ,(upto n) () ?qs))))
    (pr (length boards) " " (car boards) #\newline))
  (do ((r 0 (+ r 1)) (total 0 (+ total (caar (solve `(nrev ,(upto size) ?r))))))
      ((= r rounds) (pr total " " steps #\newline))))

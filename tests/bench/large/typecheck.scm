;; The twin of typecheck.bel. Types are records, and the depth is a parameter.

(define-syntax fail
  (syntax-rules () ((_ kind detail ...) (raise (list 'type-error 'kind detail ...)))))

(define-syntax deeper
  (syntax-rules () ((_ body ...) (parameterize ((depth (+ (depth) 1))) body ...))))

;; Inference has effects, and Scheme's map promises no order.
(define (map-in-order f xs)
  (if (null? xs)
      '()
      (let ((y (f (car xs)))) (cons y (map-in-order f (cdr xs))))))

(define (counter)
  (let ((n 0))
    (lambda () (set! n (+ n 1)) n)))

(define (once-each f)
  (let ((seen '()))
    (lambda (x)
      (cond ((assq x seen) => cdr)
            (else (let ((answer (f x)))
                    (set! seen (cons (cons x answer) seen))
                    answer))))))

(define depth (make-parameter 0))
(define generic 1000000)
(define next-serial (counter))
(define next-step (counter))

;; Environments

(define (empty-env name)
  (fail unbound name))

(define (extend env name ty)
  (lambda (wanted) (if (eq? wanted name) ty (env wanted))))

(define (extend-all env entries)
  (fold-left (lambda (env entry) (extend env (car entry) (cdr entry))) env entries))

;; Types

(define-record-type tvar (fields serial (mutable level) (mutable link)))
(define-record-type tcon (fields name args))

(define int-type (make-tcon 'int '()))
(define bool-type (make-tcon 'bool '()))

(define (fresh-at level) (make-tvar (next-serial) level #f))
(define (fresh) (fresh-at (depth)))
(define (arrow a b) (make-tcon '-> (list a b)))
(define (arrows args result) (fold-right arrow result args))

(define (prune ty)
  (let ((link (and (tvar? ty) (tvar-link ty))))
    (if link
        (let ((end (prune link))) (tvar-link-set! ty end) end)
        ty)))

(define (each-variable f ty)
  (let ((ty (prune ty)))
    (if (tvar? ty)
        (f ty)
        (for-each (lambda (arg) (each-variable f arg)) (tcon-args ty)))))

(define (map-variables f ty)
  (let ((ty (prune ty)))
    (cond ((tvar? ty) (f ty))
          ((null? (tcon-args ty)) ty)
          (else (make-tcon (tcon-name ty)
                           (map (lambda (arg) (map-variables f arg)) (tcon-args ty)))))))

(define (type-reader)
  (let ((variable-for (once-each (lambda (name) (fresh-at generic)))))
    (define (self form)
      (cond ((symbol? form) (make-tcon form '()))
            ((eq? (car form) 'quote) (variable-for (cadr form)))
            ((eq? (car form) '->)
             (let chain ((types (map self (cdr form))))
               (if (null? (cdr types)) (car types) (arrow (car types) (chain (cdr types))))))
            (else (make-tcon (car form) (map self (cdr form))))))
    self))

(define (name-chars name)
  (string->list (symbol->string name)))

(define (type-text ty)
  (let* ((next (counter))
         (name-for (once-each (lambda (v) (list #\' (integer->char (+ 96 (next))))))))
    (let self ((ty ty) (inner #f))
      (let ((ty (prune ty)))
        (if (tvar? ty)
            (name-for ty)
            (let* ((args (tcon-args ty))
                   (body (if (eq? (tcon-name ty) '->)
                             (let* ((left (self (car args) #t)) (right (self (cadr args) #f)))
                               (append left (string->list " -> ") right))
                             (fold-left (lambda (so-far arg)
                                          (append so-far '(#\space) (self arg #t)))
                                        (name-chars (tcon-name ty))
                                        args))))
              (if (and inner (pair? args)) (append '(#\() body '(#\))) body)))))))

;; Unification

(define (link-variable! v ty)
  (each-variable (lambda (other)
                   (if (eq? other v)
                       (fail circular)
                       (tvar-level-set! other (min (tvar-level other) (tvar-level v)))))
                 ty)
  (tvar-link-set! v ty))

(define (unify! a b)
  (next-step)
  (let ((a (prune a)) (b (prune b)))
    (cond ((eq? a b) #f)
          ((tvar? a) (link-variable! a b))
          ((tvar? b) (link-variable! b a))
          ((eq? (tcon-name a) (tcon-name b)) (for-each unify! (tcon-args a) (tcon-args b)))
          (else (fail mismatch (tcon-name a) (tcon-name b))))))

(define (generalize! ty)
  (each-variable (lambda (v) (when (> (tvar-level v) (depth)) (tvar-level-set! v generic))) ty)
  ty)

(define (instantiate ty)
  (let ((copy (once-each (lambda (v) (fresh)))))
    (map-variables (lambda (v) (if (= (tvar-level v) generic) (copy v) v)) ty)))

(define (result-type f arg)
  (let ((result (fresh)))
    (unify! f (arrow arg result))
    result))

;; Patterns

(define (constructor? name)
  (char<=? #\A (string-ref (symbol->string name) 0) #\Z))

(define (pattern-type pattern env note)
  (cond ((number? pattern) int-type)
        ((eq? pattern '_) (fresh))
        ((symbol? pattern)
         (if (constructor? pattern)
             (instantiate (env pattern))
             (let ((ty (fresh)))
               (note (cons pattern ty))
               ty)))
        ((eq? (car pattern) 'tuple)
         (make-tcon 'tuple
                    (map-in-order (lambda (part) (pattern-type part env note)) (cdr pattern))))
        (else (fold-left (lambda (ty part) (result-type ty (pattern-type part env note)))
                         (instantiate (env (car pattern)))
                         (cdr pattern)))))

(define (match-pattern env pattern ty)
  (let ((entries '()))
    (unify! ty (pattern-type pattern env (lambda (entry) (set! entries (cons entry entries)))))
    (extend-all env (reverse entries))))

;; Expressions

(define rules '())

(define-syntax define-rule
  (syntax-rules ()
    ((_ name (env . parms) body ...)
     (set! rules (cons (cons 'name (lambda (env . parms) body ...)) rules)))))

(define (infer e env)
  (cond ((number? e) int-type)
        ((symbol? e) (instantiate (env e)))
        ((assq (car e) rules) => (lambda (rule) (apply (cdr rule) env (cdr e))))
        (else (fold-left (lambda (ty arg) (result-type ty (infer arg env)))
                         (infer (car e) env)
                         (cdr e)))))

(define (demand! e ty env)
  (unify! (infer e env) ty))

(define-rule fun (env patterns body)
  (let* ((args (map (lambda (pattern) (fresh)) patterns))
         (inner (fold-left match-pattern env patterns args)))
    (arrows args (infer body inner))))

(define-rule if (env test yes no)
  (demand! test bool-type env)
  (let ((ty (infer yes env)))
    (demand! no ty env)
    ty))

(define-rule let (env name value body)
  (infer body (extend env name (generalize! (deeper (infer value env))))))

(define-rule letrec (env definitions body)
  (infer body (extend-all env (infer-group definitions env))))

(define-rule tuple (env . parts)
  (make-tcon 'tuple (map-in-order (lambda (part) (infer part env)) parts)))

(define-rule list (env . items)
  (let ((ty (fresh)))
    (for-each (lambda (item) (demand! item ty env)) items)
    (make-tcon 'list (list ty))))

(define-rule match (env subject . arms)
  (let* ((ty (infer subject env)) (result (fresh)))
    (for-each (lambda (arm) (demand! (cadr arm) result (match-pattern env (car arm) ty))) arms)
    result))

(define (infer-group definitions env)
  (let ((entries
         (deeper
          (let* ((entries (map (lambda (d) (cons (car d) (fresh))) definitions))
                 (inner (extend-all env entries)))
            (for-each (lambda (d entry) (demand! (cons 'fun (cdr d)) (cdr entry) inner))
                      definitions
                      entries)
            entries))))
    (for-each (lambda (entry) (generalize! (cdr entry))) entries)
    entries))

;; Programs

(define (constructor-entries head variants)
  (let* ((read-type (type-reader)) (result (read-type head)))
    (map (lambda (variant) (cons (car variant) (arrows (map read-type (cdr variant)) result)))
         variants)))

(define (declaration-entries declaration env)
  (case (car declaration)
    ((data) (constructor-entries (cadr declaration) (cddr declaration)))
    ((define) (infer-group (list (cdr declaration)) env))
    ((mutual) (infer-group (cdr declaration) env))
    (else (fail declaration))))

(define (primitive-env signatures)
  (extend-all empty-env (map (lambda (s) (cons (car s) ((type-reader) (cadr s)))) signatures)))

(define (check-program program env accept reject)
  (for-each (lambda (declaration)
              (for-each (lambda (entry)
                          (accept (car entry) (cdr entry))
                          (set! env (extend env (car entry) (cdr entry))))
                        (guard (fault ((pair? fault) (reject declaration (cdr fault)) '()))
                          (declaration-entries declaration env))))
            program))

(define (show-types program env)
  (check-program program env
                 (lambda (name ty) (pr name " : " (list->string (type-text ty)) #\newline))
                 (lambda (declaration fault) (pr (cadr declaration) " fails: " fault #\newline))))

(define (main rounds signatures program)
  (let ((env (primitive-env signatures)) (uses 0) (faults 0))
    (show-types program env)
    (do ((i 0 (+ i 1))) ((= i rounds))
      (check-program program env
                     (lambda (name ty) (each-variable (lambda (v) (set! uses (+ uses 1))) ty))
                     (lambda (declaration fault) (set! faults (+ faults 1)))))
    (pr "uses of variables " uses #\newline
        "faults " faults #\newline
        "variables made " (- (next-serial) 1) #\newline
        "unifications " (- (next-step) 1) #\newline)))

(let* ((rounds (read)) (signatures (read)) (program (read)))
  (main rounds signatures program))

;; The twin of factory.bel. Templates are records, and arithmetic is generic, on flonums.

(define-record-type queue (fields (mutable front) (mutable back)))

(define (new-queue) (make-queue '() '()))

(define (enqueue! x q)
  (let ((cell (list x)))
    (if (null? (queue-front q)) (queue-front-set! q cell) (set-cdr! (queue-back q) cell))
    (queue-back-set! q cell)))

(define (dequeue! q)
  (let ((front (queue-front q)))
    (and (pair? front)
         (begin (queue-front-set! q (cdr front)) (car front)))))

;; Chance

(define seed 1)

(define (uniform)
  (set! seed (modulo (* seed 48271) 2147483647))
  (/ (inexact seed) 2147483647))

(define (chance? percent) (< (* (uniform) 100) percent))
(define (exponential mean) (- (* mean (log (uniform)))))
(define (triangular mean) (* mean (/ (+ (+ (uniform) (uniform)) 1) 2)))

;; Statistics

(define clock 0.0)

(define-record-type tally (fields (mutable count) (mutable mean) (mutable squares) (mutable most)))

(define (new-tally) (make-tally 0 0.0 0.0 0.0))

(define (observe! tally x)
  (let ((delta (- x (tally-mean tally))))
    (tally-count-set! tally (+ (tally-count tally) 1))
    (tally-mean-set! tally (+ (tally-mean tally) (/ delta (tally-count tally))))
    (tally-squares-set! tally (+ (tally-squares tally) (* delta (- x (tally-mean tally)))))
    (when (> x (tally-most tally)) (tally-most-set! tally x))))

(define (deviation tally)
  (if (< (tally-count tally) 2)
      0
      (sqrt (/ (tally-squares tally) (- (tally-count tally) 1)))))

(define-record-type gauge (fields (mutable level) (mutable since) (mutable area) (mutable peak)))

(define (new-gauge) (make-gauge 0 0.0 0.0 0))

(define (adjust! gauge change)
  (gauge-area-set! gauge
                   (+ (gauge-area gauge) (* (gauge-level gauge) (- clock (gauge-since gauge)))))
  (gauge-level-set! gauge (+ (gauge-level gauge) change))
  (gauge-since-set! gauge clock)
  (gauge-peak-set! gauge (max (gauge-peak gauge) (gauge-level gauge))))

(define (average gauge)
  (adjust! gauge 0)
  (/ (gauge-area gauge) clock))

;; The agenda

(define-record-type event
  (fields time kind subject (mutable cancelled) (mutable left) (mutable right)))

(define agenda #f)
(define handlers (make-eq-hashtable))
(define counts (make-eq-hashtable))

(define (meld! a b)
  (cond ((not a) b)
        ((not b) a)
        ((< (event-time b) (event-time a)) (meld! b a))
        (else (let ((merged (meld! (event-right a) b)))
                (event-right-set! a (event-left a))
                (event-left-set! a merged)
                a))))

(define (schedule! wait kind subject)
  (let ((event (make-event (+ clock wait) kind subject #f #f #f)))
    (set! agenda (meld! agenda event))
    event))

(define (next-event!)
  (let ((event agenda))
    (set! agenda (meld! (event-left event) (event-right event)))
    (event-left-set! event #f)
    (event-right-set! event #f)
    event))

(define (count-one! table key)
  (table-set! table key (+ (table-ref table key 0) 1)))

(define (simulate! end)
  (do () ((not (and agenda (<= (event-time agenda) end))))
    (let ((event (next-event!)))
      (unless (event-cancelled event)
        (set! clock (event-time event))
        (count-one! counts (event-kind event))
        ((table-ref handlers (event-kind event) #f) (event-subject event)))))
  (set! clock (inexact end)))

;; The factory

(define-record-type station
  (fields name size uptime faults (mutable idle) urgent normal waiting working waits))

(define-record-type machine (fields station (mutable job) (mutable finish)))

(define-record-type product
  (fields name interval needs route allowed (mutable late) (mutable scrapped) flow))

(define-record-type job
  (fields product (mutable steps) born (mutable queued) (mutable remaining) (mutable rush)
          (mutable reworks)))

(define-record-type material (fields name batch lead (mutable ordered) held stock))

(define stations (make-eq-hashtable))
(define products (make-eq-hashtable))
(define materials (make-eq-hashtable))
(define histogram (make-eqv-table))
(define in-progress (new-gauge))
(define mechanics 2)
(define broken (new-queue))
(define repair-time 25)

;; Stations and machines

(define (join-queue! job)
  (let ((station (table-ref stations (caar (job-steps job)) #f)))
    (job-queued-set! job clock)
    (enqueue! job (if (job-rush job) (station-urgent station) (station-normal station)))
    (adjust! (station-waiting station) 1)
    (dispatch! station)))

(define (dispatch! station)
  (when (pair? (station-idle station))
    (let ((job (or (dequeue! (station-urgent station)) (dequeue! (station-normal station))))
          (machine (car (station-idle station))))
      (when job
        (adjust! (station-waiting station) -1)
        (observe! (station-waits station) (- clock (job-queued job)))
        (job-remaining-set! job (triangular (cadar (job-steps job))))
        (station-idle-set! station (cdr (station-idle station)))
        (start-work! machine job)))))

(define (start-work! machine job)
  (adjust! (station-working (machine-station machine)) 1)
  (machine-job-set! machine job)
  (machine-finish-set! machine (schedule! (job-remaining job) 'finish machine)))

(define (release! machine)
  (let ((station (machine-station machine)))
    (machine-job-set! machine #f)
    (machine-finish-set! machine #f)
    (station-idle-set! station (cons machine (station-idle station)))
    (dispatch! station)))

(define (finish! machine)
  (let ((job (machine-job machine)) (station (machine-station machine)))
    (adjust! (station-working station) -1)
    (release! machine)
    (if (chance? (station-faults station)) (rework! job) (advance! job))))

(define (rework! job)
  (job-reworks-set! job (+ (job-reworks job) 1))
  (cond ((> (job-reworks job) 2)
         (product-scrapped-set! (job-product job) (+ (product-scrapped (job-product job)) 1))
         (adjust! in-progress -1))
        (else (job-rush-set! job #t)
              (join-queue! job))))

(define (advance! job)
  (job-steps-set! job (cdr (job-steps job)))
  (if (pair? (job-steps job))
      (schedule! (+ 1 (exponential 2)) 'move job)
      (ship! job)))

(define (ship! job)
  (let ((product (job-product job)) (taken (- clock (job-born job))))
    (adjust! in-progress -1)
    (observe! (product-flow product) taken)
    (count-one! histogram (exact (floor (/ taken 60))))
    (when (> taken (product-allowed product))
      (product-late-set! product (+ (product-late product) 1)))))

;; Breakdowns

(define (plan-breakdown! machine)
  (schedule! (exponential (station-uptime (machine-station machine))) 'breakdown machine))

(define (breakdown! machine)
  (let ((job (machine-job machine)) (station (machine-station machine)))
    (cond (job (event-cancelled-set! (machine-finish machine) #t)
               (job-remaining-set! job (- (event-time (machine-finish machine)) clock))
               (adjust! (station-working station) -1))
          (else (station-idle-set! station (remq machine (station-idle station)))))
    (enqueue! machine broken)
    (call-mechanic!)))

(define (call-mechanic!)
  (when (> mechanics 0)
    (let ((machine (dequeue! broken)))
      (when machine
        (set! mechanics (- mechanics 1))
        (schedule! (triangular repair-time) 'repair machine)))))

(define (repair! machine)
  (set! mechanics (+ mechanics 1))
  (if (machine-job machine) (start-work! machine (machine-job machine)) (release! machine))
  (plan-breakdown! machine)
  (call-mechanic!))

;; Orders and materials

(define (plan-order! product)
  (schedule! (exponential (product-interval product)) 'order product))

(define (order! product)
  (let ((job (make-job product (product-route product) clock #f #f (chance? 10) 0))
        (material (table-ref materials (product-needs product) #f)))
    (adjust! in-progress 1)
    (enqueue! job (material-held material))
    (supply! material)
    (plan-order! product)))

(define (supply! material)
  (let ((stock (material-stock material)))
    (let loop ()
      (let ((job (and (> (gauge-level stock) 0) (dequeue! (material-held material)))))
        (when job
          (adjust! stock -1)
          (join-queue! job)
          (loop))))
    (when (and (not (material-ordered material))
               (< (* (gauge-level stock) 3) (material-batch material)))
      (material-ordered-set! material #t)
      (schedule! (triangular (material-lead material)) 'delivery material))))

(define (delivery! material)
  (material-ordered-set! material #f)
  (adjust! (material-stock material) (material-batch material))
  (supply! material))

(table-set! handlers 'order order!)
(table-set! handlers 'move join-queue!)
(table-set! handlers 'finish finish!)
(table-set! handlers 'breakdown breakdown!)
(table-set! handlers 'repair repair!)
(table-set! handlers 'delivery delivery!)

;; Setting up

(define (add-station! name size uptime faults)
  (let ((station (make-station name size uptime faults '() (new-queue) (new-queue)
                               (new-gauge) (new-gauge) (new-tally))))
    (table-set! stations name station)
    (do ((i 0 (+ i 1))) ((= i size) station)
      (let ((machine (make-machine station #f #f)))
        (station-idle-set! station (cons machine (station-idle station)))
        (plan-breakdown! machine)))))

(define (add-product! name interval needs . route)
  (let ((product (make-product name interval needs route (* 3 (apply + (map cadr route)))
                               0 0 (new-tally))))
    (table-set! products name product)
    (plan-order! product)
    product))

(define (add-material! name batch lead)
  (let ((material (make-material name batch lead #f (new-queue) (new-gauge))))
    (table-set! materials name material)
    (adjust! (material-stock material) batch)
    material))

(define (add-all! add! specs)
  (reverse (fold-left (lambda (made spec) (cons (apply add! spec) made)) '() specs)))

;; Reports

(define (decimal x)
  (let ((hundredths (exact (round (* x 100)))))
    (format "~a.~2,'0d" (quotient hundredths 100) (modulo hundredths 100))))

(define (report-tally label tally)
  (pr "  " label " " (decimal (tally-mean tally))
      ", deviation " (decimal (deviation tally))
      ", most " (decimal (tally-most tally))
      ", of " (tally-count tally) #\newline))

(define (report-gauge label gauge)
  (pr "  " label " " (decimal (average gauge)) ", peak " (gauge-peak gauge) #\newline))

(define (report-station station)
  (pr (station-name station) ": "
      (decimal (/ (* 100 (average (station-working station))) (station-size station)))
      "% busy" #\newline)
  (report-gauge "queue" (station-waiting station))
  (report-tally "wait" (station-waits station)))

(define (report-product product)
  (pr (product-name product) ": " (product-late product) " late, "
      (product-scrapped product) " scrapped" #\newline)
  (report-tally "time" (product-flow product)))

(define (report-material material)
  (pr (material-name material) ":" #\newline)
  (report-gauge "stock" (material-stock material)))

(define (report-totals)
  (pr "factory:" #\newline)
  (report-gauge "jobs" in-progress)
  (for-each (lambda (kind) (pr "  " kind " events " (table-ref counts kind 0) #\newline))
            '(order move finish breakdown repair delivery))
  (do ((hour 0 (+ hour 1))) ((> hour 7))
    (pr "  shipped in hour " (+ hour 1) ": " (table-ref histogram hour 0) #\newline)))

(let* ((days (read))
       (all-stations (add-all! add-station! (read)))
       (all-products (add-all! add-product! (read)))
       (all-materials (add-all! add-material! (read))))
  (simulate! (* days 24 60))
  (for-each report-station all-stations)
  (for-each report-product all-products)
  (for-each report-material all-materials)
  (report-totals))

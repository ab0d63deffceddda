;;; bel-mode.el --- Major mode for the Bel language  -*- lexical-binding: t; coding: utf-8 -*-

;; Version: 1.0.0
;; Package-Requires: ((emacs "28.1"))
;; Keywords: languages, lisp

;;; Commentary:

;; Highlighting and indentation for Bel.  `M-x eglot' starts `belc lsp'.

;;; Code:

(require 'lisp-mode)

(defvar bel-mode-syntax-table
  (let ((table (make-syntax-table)))
    (dolist (char (string-to-list "$%&*+-/<=>?@^_{}"))
      (modify-syntax-entry char "_" table))
    ;; They join names into an abbreviation, which is one expression.
    (dolist (char (string-to-list ".!:|~"))
      (modify-syntax-entry char "_" table))
    (dolist (char (string-to-list "'`,#"))
      (modify-syntax-entry char "'" table))
    (modify-syntax-entry ?\; "<" table)
    (modify-syntax-entry ?\n ">" table)
    (modify-syntax-entry ?\\ "\\" table)
    (modify-syntax-entry ?¦ "\"" table)
    table)
  "Syntax table for `bel-mode'.")

(defconst bel--definers '("def" "defc" "form" "loc" "mac" "tem" "vir"))

(defconst bel--forms
  '("++" "--" "accum" "afn" "after" "aif" "and" "apply" "atomic" "awhen" "bind" "case" "catch" "ccc"
    "check" "clean" "do" "do1" "drain" "dyn" "each" "eif" "export" "fn" "for" "from" "fu" "if"
    "iflet" "import" "let" "letu" "lit" "loop" "macro" "make" "nof" "onerr" "or" "pcase" "poll"
    "pop" "pull" "push" "pushnew" "quote" "record" "repeat" "rfn" "safe" "set" "swap" "syn" "thread"
    "til" "time" "to" "unless" "use" "when" "whenlet" "where" "while" "whilet" "wipe" "with"
    "withfile" "withs" "zap"))

(defconst bel--bodies
  '("accum" "afn" "atomic" "awhen" "bind" "case" "catch" "def" "dyn" "each" "fn" "for" "form" "from"
    "fu" "let" "letu" "loc" "loop" "mac" "macro" "pcase" "repeat" "rfn" "syn" "tem" "til" "to"
    "unless" "vir" "when" "whenlet" "while" "whilet" "with" "withfile" "withs")
  "The operators whose forms end in a body.")

(defconst bel--name "[^][()\\'`,\"#;¦.!:|~ \t\n]+")

(defconst bel--definition (concat "(" (regexp-opt bel--definers t) "[ \t]+\\(" bel--name "\\)"))

(defconst bel-font-lock-keywords
  `(("\\\\\\(?:[^][()\\'`,\"#;¦ \t\n]+\\|.\\)" . font-lock-string-face)
    (,bel--definition (1 font-lock-keyword-face) (2 font-lock-function-name-face))
    (,(concat "[([]" (regexp-opt bel--forms t) "\\_>") 1 font-lock-keyword-face)
    (,(concat "['!]" bel--name) . font-lock-constant-face)
    ("\\_<\\(?:nil\\|t\\)\\_>" . font-lock-constant-face))
  "Highlighting for `bel-mode'.")

(defun bel--indent (_point state)
  "Return the column if the parser's STATE is in a body, or else nil."
  (save-excursion
    (goto-char (nth 1 state))
    (when (looking-at-p (concat "[([],?" (regexp-opt bel--bodies) "\\_>"))
      (+ (current-column) 2))))

;;;###autoload
(define-derived-mode bel-mode prog-mode "Bel"
  "Major mode for the Bel language."
  (setq-local comment-start "; "
              comment-start-skip ";+ *"
              parse-sexp-ignore-comments t
              indent-tabs-mode nil
              indent-line-function #'bel-indent-line
              lisp-indent-function #'bel--indent
              font-lock-defaults '(bel-font-lock-keywords)
              syntax-propertize-function (syntax-propertize-rules ("\\`\\(#\\)!" (1 "<")))
              imenu-generic-expression `((nil ,bel--definition 2))))

(defun bel-indent-line ()
  "Indent this line.  Unlike `lisp-indent-line', treat a comment as code."
  (interactive)
  (let ((column (save-excursion
                  (beginning-of-line)
                  (calculate-lisp-indent))))
    (cond ((not column) 'noindent)
          ((<= (current-column) (current-indentation)) (indent-line-to (car (ensure-list column))))
          (t (save-excursion (indent-line-to (car (ensure-list column))))))))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.bel\\'" . bel-mode))

;;;###autoload
(add-to-list 'interpreter-mode-alist '("belc" . bel-mode))

(defvar eglot-server-programs)

(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '(bel-mode "belc" "lsp")))

(provide 'bel-mode)

;;; bel-mode.el ends here

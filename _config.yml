title: Relaxation of a one-dimensional gravitational system, reproduced
author: The oscsim developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", "_build"] # or the notebooks inside .venv are executed
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off" # book/_ext/oscsim_book/execution.py runs them, on every core
  timeout: 900

html:
  favicon: book/_static/favicon.svg

parse:
  myst_enable_extensions: [dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents: {targetname: oscsim.tex}

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions: {oscsim_book: book/_ext}
  recursive_update: true
  config:
    page_order:
      - book/theory/slow_route # the slow chapters go first, so that no core is left to finish alone
      - book/theory/mean_field
      - book/figures/fig10_slow_relaxation
      - book/method
      - book/theory/diffusion
      - book/theory/law
      - book/theory/escape
      - "*"
      - book/verdict # it reads the records of the pages before it, and the next two quote it
      - book/index
      - book/article
      - book/tutorial # no page reads these, so they run beside those three
      - book/model
      - book/manual/experiment
      - book/manual/playground
      - book/manual/benchmark # it needs the cores to itself
    # These start only when all the pages before them have ended.
    pages_that_wait: [book/verdict, book/index, book/article, book/manual/benchmark]

    math_eqref_format: "{number}" # as in "Eq. 62"
    myst_heading_anchors: 2 # so that a link can point at a section
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_css_files: [oscsim.css]
    html_js_files: [download.js, drawers.js, equations.js]
    copybutton_prompt_text: "$ " # copy the commands of a session, without their prompt
    html_context: {default_mode: auto} # light or dark; unset, the theme logs an error
    html_title: oscsim
    html_theme_options: {navbar_persistent: []} # or the search button shows twice
    latex_domain_indices: false # the general index has the modules too
    latex_elements:
      extraclassoptions: oneside
      figure_align: H
      fncychap: ""
      sphinxsetup: hmargin=2.3cm, vmargin=2.3cm
      preamble: |
        % Pictures have no numbers, and equations have the paper's.
        \usepackage[labelformat=empty]{caption}
        \AtBeginDocument{\renewcommand{\theequation}{\arabic{equation}}}
        % Chapters are short, so one may begin on the page where the last one ends.
        \usepackage{needspace}
        \titleclass{\chapter}{straight}
        \titleformat{\chapter}{\Needspace*{0.2\textheight}\sffamily\bfseries\LARGE}{}{0pt}{}
        \titlespacing*{\chapter}{0pt}{4ex}{2ex}
        \setcounter{secnumdepth}{-1}
        \AtBeginDocument{\setcounter{tocdepth}{0}}
        % A picture stays with its text, so it must be small enough to fit beside it.
        \AtBeginDocument{\renewcommand{\sphinxincludegraphics}[2][]{%
          \includegraphics[width=0.62\linewidth,height=0.36\textheight,keepaspectratio]{#2}}}
        % Table cells are too narrow to justify.
        \newcolumntype{\X}[2]{>{\raggedright\arraybackslash}p{\dimexpr\linewidth*#1/#2-2\tabcolsep\relax}}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
    numfig: false # "Fig. n" always means the paper's figure
    nb_render_markdown_format: myst # computed prose has maths, tables and links
    nb_ipywidgets_js: {} # no scripts from a CDN
    nb_mime_priority_overrides: # a widget falls back to its picture
      - [html, application/vnd.jupyter.widget-view+json, null]

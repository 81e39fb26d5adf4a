title: One-factor interest rate models
author: the onefactor developers
copyright: "2026"
only_build_toc_files: true

# `make book` executes the chapters, side by side, before it calls Jupyter Book.
execute:
  execute_notebooks: "off"

bibtex_bibfiles:
  - chapters/references.bib

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx_exercise
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    citing: _extensions
    punctuation: _extensions
    writing: _extensions
  recursive_update: true
  config:
    nb_render_markdown_format: myst
    nb_code_prompt_show: code
    nb_code_prompt_hide: hide the code
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    # "Fig. 1" in this book always means a paper's own figure.
    numfig_format: {figure: "Plot %s"}
    autodoc_typehints: none
    autodoc_member_order: bysource
    html_static_path: [_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []

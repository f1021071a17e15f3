# `make book` copies this file into _build/source, beside the executed notebooks, and adds the
# repository's address and the buttons that need it (see book/build.py).
title: Last-mile delivery with lockers and occasional couriers
author: the lmdloc contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off" # papermill has done it.
  stderr_output: warn # Warnings fail the build.

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]
  myst_substitutions:
    get_the_source: Get a copy of the repository, and open a terminal in its folder.

bibtex_bibfiles: [book/references.bib]

html:
  extra_footer: An independent reproduction. The paper's authors had no part in it.

sphinx:
  recursive_update: true
  local_extensions:
    search_index: book
  config:
    # Listed in full to leave out sphinx_thebe, whose script fails on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - search_index
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinx-mathjax-offline
      - sphinxcontrib.bibtex
    language: en
    smartquotes_action: q # Quotes alone: in a message, --column would become a dash.
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    # The descriptions say what each argument takes. With types, a signature fills a screen.
    autodoc_typehints: none
    napoleon_attr_annotations: false
    napoleon_use_param: false # Parameters that share a description would each repeat it.
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      navbar_persistent: [] # The sidebar has a search box already.
    mathjax3_config:
      chtml: { displayAlign: left } # Centred, a numbered equation starts halfway across a phone.
    suppress_warnings: [mystnb.unknown_mime_type] # A page's findings are data, and not shown.
    myst_heading_anchors: 3
    # Not "Show code", which a search for "no-show" would find on every page.
    nb_code_prompt_show: Open the code
    nb_code_prompt_hide: Close the code
    nb_render_markdown_format: myst

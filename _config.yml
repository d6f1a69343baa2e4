title: Migration, re-derived
author: The demomig developers
copyright: "2026–2027"
only_build_toc_files: true
exclude_patterns: [_build, ".*", dist, notebooks, data, demomig, tests, tools, benchmarks, README.md, CHANGELOG.md]

execute:
  execute_notebooks: inline  # runs every page afresh; an added paper's page may use {eval}
  timeout: 300
  run_in_temp: true
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx.ext.viewcode]
  local_extensions:
    tools.book.address: .
    tools.book.downloads: .
    tools.book.page: .
    tools.book.folds: .
    tools.book.plain: .
    tools.book.run: .
    tools.book.search: .
    tools.book.sources: .
    tools.book.theme: .
  config:
    language: en
    nb_execution_raise_on_error: true
    nb_eval_name_regex: ".+"
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    napoleon_attr_annotations: false
    napoleon_use_rtype: false
    nitpick_ignore_regex: [["py:class", 'pandas\..*']]  # linking to pandas needs a network
    autodoc_member_order: bysource
    html_context: {default_mode: auto}
    html_sidebars: {"_modules/**": []}  # the source pages build twice as fast without
    html_static_path: [book/_static, demomig/auditing/audit.css]
    html_css_files: [book.css, audit.css]
    html_js_files: [book.js, search.js]
    templates_path: [book/_templates]
    html_theme_options:
      home_page_in_toc: true
      extra_footer: Text under CC BY 4.0, code under the MIT licence. Data keep their own terms.
      max_navbar_depth: 1  # or every page would copy every other's headings, to show none
      navbar_persistent: []
      use_download_button: false
      use_fullscreen_button: false

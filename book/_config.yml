title: Drivers, AVs, or both?
author: the mixedav developers
copyright: "2026"
only_build_toc_files: true
bibtex_bibfiles: [references.bib]

execute:
  execute_notebooks: "off" # papermill has already run them

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
  local_extensions:
    exercises: _ext
    laboratory: _ext
    offline: _ext
    paper: _ext
  config:
    paper_pages: [index, paper, model, formulations, priority, theorem5, claims, appendix, notation, teaching]
    proof_title_format: "%t"
    math_numfig: false # An equation keeps the paper's number.
    myst_heading_anchors: 3
    suppress_warnings: [myst.domains, myst.header] # Jupyter Book's own, and a skipped level in a user's headings.
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_custom_sections: [[Attributes, params_style], [Raises, params_style]] # No types to resolve.
    html_copy_source: false # The sources are MyST. Each chapter links to a plain notebook.
    html_domain_indices: false
    html_use_index: false
    html_context:
      default_mode: auto # Left unset, the theme logs an error.
    html_theme_options:
      navbar_persistent: [] # Otherwise the menu button is dead at phone width.
      use_download_button: false
      use_fullscreen_button: false

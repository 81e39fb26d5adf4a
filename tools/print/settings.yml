# What the printed book adds to _config.yml.
latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents: {targetname: onefactor.tex}
extensions: {columns: _extensions, printing: _extensions}
config:
  latex_toplevel_sectioning: chapter
  latex_table_style: [booktabs]
  latex_domain_indices: false
  latex_use_xindy: false
  latex_additional_files: [paths.png]
  today_fmt: "%B %Y"
  latex_elements:
    papersize: a4paper
    pointsize: 11pt
    extraclassoptions: openany,oneside
    fncychap: ""
    makeindex: ""
    printindex: ""
    figure_align: H
    fvset: \fvset{fontsize=\footnotesize}
    sphinxsetup: >-
      hmargin=2.3cm, vmargin=2.5cm, TitleColor={rgb}{0,0.22,0.36}, InnerLinkColor={rgb}{0,0.35,0.6},
      VerbatimColor={rgb}{0.96,0.96,0.97}, verbatimwithframe=false, verbatimhintsturnover=false,
      pre_border-radius=0pt, verbatimforcewraps,
      div.note_border-width=0.4pt, div.note_background-TeXcolor={rgb}{0.96,0.98,1}
    fontpkg: |
      \setmainfont{FreeSerif}[Extension=.otf, UprightFont=*, ItalicFont=*Italic, BoldFont=*Bold, BoldItalicFont=*BoldItalic]
      \setsansfont{FreeSans}[Extension=.otf, UprightFont=*, ItalicFont=*Oblique, BoldFont=*Bold, BoldItalicFont=*BoldOblique]
      \setmonofont{DejaVu Sans Mono}[Scale=0.84]
    preamble: |
      \setcounter{tocdepth}{1}
      \setcounter{secnumdepth}{1}
      \setlength{\headheight}{14pt}
      \emergencystretch=4em
      \raggedbottom
      \clubpenalty=9000 \widowpenalty=9000
      \renewcommand{\arraystretch}{1.2}
      \usepackage{needspace,etoolbox}
      \usepackage[font=small,labelfont=bf,margin=1.5em,skip=2pt]{caption}
      \newcommand{\heading}{\sffamily\bfseries\color{TitleColor}}
      \makeatletter
      % Links, and the page that each leads to.
      \protected\def\onpage#1{\nobreak\,\textnormal{\footnotesize\color{black!65}[p.\,\pageref*{#1}]}}
      \protected\def\sphinxcrossref#1{#1}
      \protected\def\sphinxsamedocref#1{#1}
      % Pictures are a little narrower than the text, which leaves fewer pages half empty.
      \AtBeginEnvironment{figure}{\renewcommand{\sphinxincludegraphics}[2][]{%
        \includegraphics[width=0.88\linewidth,height=0.5\textheight,keepaspectratio]{#2}}}
      \renewcommand{\sphinxtablecontinued}[1]{}
      \BeforeBeginEnvironment{sphinxadmonition}{\Needspace{7\baselineskip}}
      % The library's entries.
      \BeforeBeginEnvironment{fulllineitems}{\ifnum\@listdepth=0 \par\bigskip\Needspace{5\baselineskip}\fi}
      \AtBeginEnvironment{fulllineitems}{\raggedright}
      % Parts, chapters, running heads and the contents.
      \titleformat{\part}[display]{\heading\Huge\centering}{\Large Part \thepart}{1em}{}
      \assignpagestyle{\part}{empty}
      \titleformat{\chapter}{\heading\LARGE\raggedright}{\thechapter}{0.8em}{}
      \titlespacing*{\chapter}{0pt}{-20pt}{16pt}
      \fancypagestyle{plain}{\fancyhf{}\fancyfoot[R]{\sffamily\small\thepage}
        \renewcommand{\headrulewidth}{0pt}\renewcommand{\footrulewidth}{0pt}}
      \fancypagestyle{normal}{\fancyhf{}\fancyfoot[R]{\sffamily\small\thepage}
        \fancyhead[L]{\sffamily\small\nouppercase{\leftmark}}
        \renewcommand{\headrulewidth}{0.4pt}\renewcommand{\footrulewidth}{0pt}
        \def\chaptermark##1{\markboth{\thechapter\quad##1}{}}}
      \renewcommand{\l@section}{\@dottedtocline{1}{2em}{3em}}
      \patchcmd{\l@chapter}{1.5em}{2em}{}{}
      \makeatother
    maketitle: |
      \makeatletter
      \hypersetup{pdftitle={\@title}, pdfauthor={\@author}, pageanchor=false}
      \begin{titlepage}
        \raggedright\sffamily\vspace*{4cm}
        {\heading\fontsize{30}{36}\selectfont\@title\par}\bigskip
        {\Large Five papers, derived, computed and checked\par}
        \vfill\includegraphics[width=\linewidth]{paths.png}\vfill
        {\large By \@author\par\@date\par}
      \end{titlepage}
      \hypersetup{pageanchor=true}
      \makeatother

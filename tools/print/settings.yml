# What the printed book adds to _config.yml.
latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents: {targetname: onefactor.tex}
extensions: {columns: _extensions, layout: _extensions, printing: _extensions}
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
      pre_border-radius=0pt, verbatimforcewraps, inlineliteralwraps=false,
      div.note_border-width=0.4pt, div.note_background-TeXcolor={rgb}{0.96,0.98,1}
    fontpkg: |
      \setmainfont{FreeSerif}[Extension=.otf, UprightFont=*, ItalicFont=*Italic, BoldFont=*Bold, BoldItalicFont=*BoldItalic]
      \setsansfont{FreeSans}[Extension=.otf, UprightFont=*, ItalicFont=*Oblique, BoldFont=*Bold, BoldItalicFont=*BoldOblique]
      \setmonofont{DejaVu Sans Mono}[Scale=0.84, HyphenChar=None, WordSpace={1,0,0}, PunctuationSpace=WordSpace]
    preamble: |
      \setcounter{tocdepth}{1}
      \setcounter{secnumdepth}{1}
      \setlength{\headheight}{14pt}
      \emergencystretch=4em
      \raggedbottom
      \clubpenalty=10000 \widowpenalty=10000 \postdisplaypenalty=10000
      \renewcommand{\arraystretch}{1.2}
      \usepackage{needspace,etoolbox}
      \usepackage[font=small,labelfont=bf,margin=1.5em,skip=2pt]{caption}
      \newcommand{\heading}{\sffamily\bfseries\color{TitleColor}}
      \makeatletter
      % Links, and the page that each leads to.
      \protected\def\onpage#1{\nobreak\,\textnormal{\footnotesize\color{black!65}[p.\,\pageref*{#1}]}}
      \protected\def\sphinxcrossref#1{#1}
      \protected\def\sphinxsamedocref#1{#1}
      % Pictures are a little narrower than the text, and give up a quarter more to stay on their page.
      \newlength{\room}
      \newsavebox{\drawing}
      \setlength{\intextsep}{9pt plus 2pt}
      \BeforeBeginEnvironment{figure}{\par\room=\dimexpr\pagegoal-\pagetotal-5\baselineskip\relax}
      \AtBeginEnvironment{figure}{\renewcommand{\sphinxincludegraphics}[2][]{%
        \sbox\drawing{\includegraphics[width=0.88\linewidth,height=0.5\textheight,keepaspectratio]{#2}}%
        \ifdim\room>\ht\drawing \room=\ht\drawing \fi
        \ifdim\room<0.75\ht\drawing \room=\ht\drawing \fi
        \resizebox{!}{\room}{\usebox\drawing}}}
      \renewcommand{\sphinxtablecontinued}[1]{}
      \BeforeBeginEnvironment{sphinxadmonition}{\Needspace{7\baselineskip}}
      % Code and what it prints, each in one piece.
      \newenvironment{unbroken}{\par\nointerlineskip\noindent\minipage[b]{\linewidth}%
        \def\sphinxverbatimsmallskipamount{0pt}\OuterFrameSep=0pt}{\endminipage\par\prevdepth=0pt}
      \newenvironment{printout}{\par\vskip-4pt\unbroken}{\endunbroken}
      % Exercises, and notes of a correction or a misprint, have a rule at their side.
      \newenvironment{ruled}[1]{\par\medskip\noindent{\color{#1}\vrule width 1.5pt}\hfill
        \minipage[t]{\dimexpr\linewidth-10pt}\parskip=2pt}{\endminipage\par\prevdepth=0pt}
      \newenvironment{exercise}{\ruled{TitleColor}}{\endruled}
      \newenvironment{finding}{\ruled{black!35}\small}{\endruled}
      % Formulas. \iffits sets its first form of a display if there is room, or else its second.
      \newcommand{\iffits}[2]{\sbox0{$\displaystyle#1$}%
        \ifdim\wd0<0.84\linewidth\expandafter\@firstoftwo\else\expandafter\@secondoftwo\fi{#1}{#2}}
      \appto\normalsize{\belowdisplayshortskip=3pt plus 2pt}
      % The library's entries.
      \BeforeBeginEnvironment{fulllineitems}{\ifnum\@listdepth=0 \par\bigskip\Needspace{5\baselineskip}\fi}
      \patchcmd{\pysigstopsignatures}{\item[\strut]}{\@itempenalty\@M\item[\strut]\@itempenalty-\@lowpenalty}{}{}
      \AtBeginEnvironment{fulllineitems}{\raggedright}
      % Parts, chapters, running heads and the contents.
      \titleformat{\part}[display]{\heading\Huge\centering}{\Large Part \thepart}{1em}{}
      \assignpagestyle{\part}{empty}
      \titleformat{\chapter}{\heading\LARGE\raggedright}{\thechapter}{0.8em}{}
      \titlespacing*{\chapter}{0pt}{-20pt}{16pt}
      % From here on, a chapter does not start a new page.
      \newcommand{\runon}{\titleclass{\chapter}{straight}\titlespacing*{\chapter}{0pt}{6ex}{1ex}}
      \titlespacing*{\section}{0pt}{3ex plus 1ex}{0.6ex}
      \titlespacing*{\subsection}{0pt}{2.2ex plus 1ex}{0.3ex}
      \titlespacing*{\subsubsection}{0pt}{1ex}{0pt}
      \renewcommand{\bottomtitlespace}{0.1\textheight}
      \apptocmd{\thebibliography}{\small}{}{}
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

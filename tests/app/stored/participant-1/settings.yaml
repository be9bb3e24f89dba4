# Written by 'speller console' (192a0443). It asks before it changes a file that you edited.
version: 1
extends: words4
text:
  language: de
display:
  depth: 0.6

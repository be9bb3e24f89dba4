# Written by 'speller console' (d1be673c). It asks before it changes a file that you edited.
version: 1
extends: words40

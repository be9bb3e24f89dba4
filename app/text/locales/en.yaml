# English. The keys of this file are described in the class Language.
version: 1
voices: {espeak-ng: en, espeak: en}
signs: £€°
phrases:
  - yes
  - no
  - thank you
  - I need help
  - please wait
  - I am in pain
  - I am thirsty
  - I am tired
  - I need the toilet
  - please move me
  - I am cold
  - I am too warm
  - say that again
  - I don't know
labels:
  space: space
  undo: undo
  delete: "delete\nword"
  clear: clear
  confirm_clear: "yes,\nclear"
  keep: "keep\ntext"
  shift: shift
  speak: speak
  pause: pause
  resume: go on
  more: more
  back: back
  home: home
  spell: spell
  phrases: phrases
  help: help
  confirm_call: "yes,\ncall"
  yes: yes
  no: no
  continue: continue
  new: "new\ntext"
messages:
  ask_call: Call for help?
  calling: Help has been called. The alarm sounds until someone answers.
  answered: Someone has answered your call.
  ask_clear: Clear the whole text?
  ask_continue: Continue this unfinished text?
  resting: Resting. Keep looking at any key to go on.
  paused: Paused. Keep looking at the marked key to go on.
  awake: Awake. Look at your next key.

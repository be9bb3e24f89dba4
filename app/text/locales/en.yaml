# English. The keys of this file are described in the class Language.
version: 1
voices: {espeak-ng: en, espeak: en, windows: en-GB}
signs: £€°
streets: street road lane avenue drive close way square court place crescent gardens terrace rd ave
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
  talk: "yes, no,\nmore"
  history: history
  edit: "edit\ntext"
  to_end: "to the\nend"
  earlier: earlier
  replace: replace
  insert: "write\nbefore"
  remove: "delete\na word"
  say_again: "say\nagain"
  reuse: edit
  save: "save as\nphrase"
  drop: "remove\nphrase"
  forget: delete
messages:
  pick_message: Which message?
  no_messages: Nothing has been spoken yet.
  pick_replace: Which word do you want to replace?
  pick_insert: Before which word do you want to write?
  pick_remove: Which word do you want to delete?
  did_reply: "Said: {text}"
  did_keep: "Saved as a phrase: {text}"
  did_drop: "No longer a phrase: {text}"
  did_forget: Deleted from the history. Undo brings it back.
  ask_call: Call for help?
  calling: Help has been called. The alarm sounds until someone answers.
  answered: Someone has answered your call.
  ask_clear: Clear the whole text?
  ask_continue: Continue this unfinished text?
  resting: Resting. Keep looking at the marked key to go on.
  paused: Paused. Keep looking at the marked key to go on.
  awake: Awake. Look at your next key.
  preparing: Preparing...
  begin: Begin
  go_on: Go on
  stop: Stop
  space_bar: Space
  photosensitivity: "Warning: flickering light\nThe keys are about to flicker. Flicker can cause
    seizures in people with photosensitive epilepsy, also in some who have never had one.\nDo not go
    on if that may apply to anyone who can see this screen. Stop at once on any discomfort."
  block: "Block {block} of {blocks}: look at the marked key"
  break: "Block {block} of {blocks} done\nRest your eyes."
  rest_eyes_open: "Rest\nKeep your eyes open, and look at nothing in particular."
  rest_eyes_closed: "Close your eyes\nOpen them again when you hear the tone."
  estimating: Estimating the accuracy...
  training: "Calibration done\nTraining the model..."
  waiting_paused: "Paused\nSpace resumes. Escape stops."
  waiting_no_stop: "Paused\nNeither this window nor a console could stop the flicker. Click here and
    press Space, or resume on the console."
  waiting_decoder: "Paused\nThe decoder failed. The recording goes on. Space resumes. Escape stops."
  waiting_stall: "Waiting for EEG\nThe run goes on when the amplifier's stream is back."
  waiting_trigger: Waiting for the trigger port
  waiting: Waiting
  waiting_keys: The board goes on by itself once that has passed. Escape stops.
  alarm: "Alarm: the user cannot call"
  alarm_keys: Space silences the alarm for five minutes. Escape stops.
  ended_keys: Space ends the alarm. Then start the speller again.
  cause_stall: No EEG arrives. Check the amplifier, its battery and its program.
  cause_electrodes: The electrodes have lost the signal. Check the cap, the ground and the
    reference.
  cause_trials: The EEG has gaps, or lacks its triggers. Check the cables and the amplifier.
  cause_no_stop: Another window has the keyboard. Close it, or click here.
  cause_trigger: The trigger port has failed. Check its cable.
  cause_disk: The disk is full. Free some space.
  cause_decoder: The recording or the decoder has stopped.
  cause_paused: The run has been left paused.
  cause_speller: The speller has stopped working.

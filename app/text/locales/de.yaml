# German. The translations and word lists are model-written.
version: 1
voices: {espeak-ng: de, espeak: de, say: Anna, windows: de-DE}
letters: äöüß
signs: „“–€§
near_signs: „“
closing_signs: “
# wordfreq writes every ß as ss. It belongs after a long vowel or a diphthong.
respell:
  (?<!kr)(?<!pr)(?<!gl)(?<!hinw)(?<!bew)(?<!^)eiss: eiß
  (?<!^d)iess: ieß
  (äu|preu|scheu|strau|drau)ss: \1ß
  auss(?=e[nr](?!wähl)): auß
  (gr[oö]|bl[oö]|st[oö]|spa|spä|stra(?=ss(e|burg))|gr[uü]|^sü|^bu(?=ssgeld)|^bü|^so(?=sse)|gefä|mä)ss: \1ß
  f([uü])ss(?!el): f\1ß
  ^(a|sa|besa|verga|fra)ss(en)?$: \1ß\2
  (^|aus|über)mass(?=nahm|st[aä]b|geb)|(aus|über)mass: \1\2maß
  (er|der)massen$: \1maßen
capital_nouns: true
nouns: >-
  abend angst antwort arbeit art auge augen bad ball bau beispiel berg besuch bett bier bild
  blick blut boden brief buch bus dank druck durst ecke ehre eis erde fall farbe fehler fenster feuer
  film fisch folge form frage freund freunde fuß füße garten gast glas glück gott grund gruppe grüße haar
  haare hand haus hause herz hund hunger kaffee kampf karte kind klasse kopf kraft krieg kuchen küche
  land leib licht liste luft mann masse mensch milch minute mittag monat mund musik mutter nacht name namen
  ort pause plan platz preis punkt rat raum regel regen reise rest rolle rücken ruhe sache satz schlaf
  schluss schmerz schmerzen schule seite sinn sohn sonne spaß spiel sport sprache stelle stimme stück
  stuhl stunde stunden tag tage tagen tee teil tisch tod ton traum uhr urlaub vater wagen wand wetter
  wind woche wort wunsch zahl zahn zeit zeitung ziel zimmer zucker zug
offensive: |
  .*(fick|fotze|scheiß|scheiss|arsch(?<!marsch)(?<!barsch)(?!all|ein|rift|ul|aft|utz)|wichs|schlampe).*
  | hure.* | nutte.* | neger.* | kanake.* | schwuchtel.* | zigeuner.* | spast(i|is|en)? | mongo
  | titten? | muschi.* | missgeburt.*
streets: straße strasse str weg platz allee gasse ring damm
phrases:
  - ja
  - nein
  - danke
  - ich brauche Hilfe
  - bitte warten
  - ich habe Schmerzen
  - ich habe Durst
  - ich bin müde
  - ich muss zur Toilette
  - bitte umlagern
  - mir ist kalt
  - mir ist zu warm
  - bitte noch einmal
  - ich weiß es nicht
labels:
  space: "Leer-\nzeichen"
  undo: "rück-\ngängig"
  delete: "Wort\nlöschen"
  clear: "alles\nlöschen"
  confirm_clear: "ja,\nlöschen"
  keep: "Text\nbehalten"
  shift: "groß/\nklein"
  speak: sprechen
  pause: Pause
  resume: weiter
  more: mehr
  back: zurück
  home: Start
  spell: "buchsta-\nbieren"
  phrases: Sätze
  help: Hilfe
  confirm_call: "ja,\nrufen"
  yes: ja
  no: nein
  continue: fortsetzen
  new: "neuer\nText"
  talk: "ja, nein,\nmehr"
  history: Verlauf
  edit: "Text\nändern"
  to_end: "zum\nEnde"
  earlier: frühere
  replace: ersetzen
  insert: "davor\nschreiben"
  remove: "ein Wort\nlöschen"
  say_again: "nochmal\nsagen"
  reuse: ändern
  save: "als Satz\nspeichern"
  drop: "Satz\nentfernen"
  forget: löschen
messages:
  pick_message: Welche Nachricht?
  no_messages: Es wurde noch nichts gesprochen.
  pick_replace: Welches Wort möchten Sie ersetzen?
  pick_insert: Vor welchem Wort möchten Sie schreiben?
  pick_remove: Welches Wort möchten Sie löschen?
  did_reply: "Gesagt: {text}"
  did_keep: "Als Satz gespeichert: {text}"
  did_drop: "Aus den Sätzen entfernt: {text}"
  did_forget: Aus dem Verlauf gelöscht. „Rückgängig“ holt es zurück.
  ask_call: Hilfe rufen?
  calling: Hilfe ist gerufen. Der Alarm ertönt, bis jemand antwortet.
  answered: Jemand hat auf Ihren Ruf geantwortet.
  ask_clear: Den ganzen Text löschen?
  ask_continue: Diesen angefangenen Text fortsetzen?
  resting: Ruhe. Zum Fortfahren die markierte Taste ansehen.
  paused: Pause. Schauen Sie länger auf die markierte Taste, um weiterzuschreiben.
  awake: Es geht weiter. Schauen Sie auf Ihre nächste Taste.
  preparing: Vorbereitung...
  begin: Beginnen
  go_on: Weiter
  stop: Beenden
  space_bar: Leertaste
  photosensitivity: "Warnung: flackerndes Licht\nGleich flackern die Tasten. Flackern kann bei
    Menschen mit fotosensibler Epilepsie Anfälle auslösen, auch bei manchen, die noch nie einen
    hatten.\nFahren Sie nicht fort, wenn das auf jemanden zutreffen könnte, der diesen Bildschirm
    sieht. Brechen Sie bei jedem Unwohlsein sofort ab."
  block: "Block {block} von {blocks}: Schauen Sie auf die markierte Taste"
  break: "Block {block} von {blocks} geschafft\nRuhen Sie Ihre Augen aus."
  rest_eyes_open: "Ruhe\nLassen Sie die Augen offen und schauen Sie auf nichts Bestimmtes."
  rest_eyes_closed: "Schließen Sie die Augen\nÖffnen Sie sie wieder, wenn der Ton erklingt."
  estimating: Die Genauigkeit wird geschätzt...
  training: "Kalibrierung beendet\nDas Modell wird trainiert..."
  waiting_paused: "Pause\nDie Leertaste setzt fort. Escape beendet."
  waiting_no_stop: "Pause\nWeder dieses Fenster noch eine Konsole könnte das Flackern stoppen.
    Klicken Sie hierher und drücken Sie die Leertaste, oder setzen Sie an der Konsole fort."
  waiting_decoder: "Pause\nDer Decoder ist ausgefallen. Die Aufnahme läuft weiter. Die Leertaste
    setzt fort. Escape beendet."
  waiting_stall: "Warten auf das EEG\nEs geht weiter, sobald der Verstärker wieder Daten sendet."
  waiting_trigger: Warten auf den Trigger-Anschluss
  waiting: Warten
  waiting_keys: Danach geht es von selbst weiter. Escape beendet.
  alarm: "Alarm: Hilferuf nicht möglich"
  alarm_keys: Die Leertaste schaltet den Alarm fünf Minuten stumm. Escape beendet.
  ended_keys: Die Leertaste beendet den Alarm. Starten Sie dann den Speller neu.
  cause_stall: Es kommt kein EEG an. Prüfen Sie den Verstärker, seinen Akku und sein Programm.
  cause_electrodes: Die Elektroden haben kein Signal. Prüfen Sie Haube, Masse und Referenz.
  cause_trials: Das EEG hat Lücken, oder die Trigger fehlen. Prüfen Sie Kabel und Verstärker.
  cause_no_stop: Ein anderes Fenster hat die Tastatur. Schließen Sie es, oder klicken Sie hierher.
  cause_trigger: Der Trigger-Anschluss ist ausgefallen. Prüfen Sie das Kabel.
  cause_disk: Die Festplatte ist voll. Schaffen Sie Platz.
  cause_decoder: Die Aufnahme oder der Decoder ist ausgefallen.
  cause_paused: Die Pause wurde nicht beendet.
  cause_speller: Der Speller ist ausgefallen.

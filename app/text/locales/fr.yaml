# French. The translations and word lists are model-written.
version: 1
voices: {espeak-ng: fr, espeak: fr, say: Thomas, windows: fr-FR}
letters: éèàêçôûîùâœëïüÿæ
signs: «»€
near_signs: «»
spaced_signs: "?!;:«»"
one_letter_words: aày
elisions: [c', d', j', l', m', n', s', t', qu', jusqu', lorsqu', puisqu', quoiqu']
respell:
  oe(u|il): œ\1
offensive: |
  putains? | putes? | merd(e|es|ique|eux) | emmerd.* | conn(ard|asse|erie)s? | cons? | connes? | salop.*
  | salauds? | encul.* | enfoirée?s? | niqu(e|er|é|ez) | bites? | couill.* | chi(er|ant|ante) | pédés?
  | gouines? | tapettes? | nègres? | négr(o|esse)s? | bougnoules? | youpins? | bâtards? | branl(er|eur|ette)s?
streets: rue avenue boulevard place chemin allée impasse quai route
phrases:
  - oui
  - non
  - merci
  - j'ai besoin d'aide
  - attendez, s'il vous plaît
  - j'ai mal
  - j'ai soif
  - j'ai besoin de repos
  - je dois aller aux toilettes
  - changez-moi de position
  - j'ai froid
  - j'ai trop chaud
  - répétez, s'il vous plaît
  - je ne sais pas
labels:
  space: espace
  undo: annuler
  delete: "effacer\nle mot"
  clear: "tout\neffacer"
  confirm_clear: "oui,\neffacer"
  keep: "garder\nle texte"
  shift: maj.
  speak: parler
  pause: pause
  resume: reprendre
  more: plus
  back: retour
  home: accueil
  spell: épeler
  phrases: phrases
  help: à l'aide
  confirm_call: "oui,\nappeler"
  yes: oui
  no: non
  continue: continuer
  new: "nouveau\ntexte"
  talk: "oui, non,\nplus"
  history: historique
  edit: "corriger\nle texte"
  to_end: "aller à\nla fin"
  earlier: avant
  replace: remplacer
  insert: "écrire\navant"
  remove: "effacer\nun mot"
  say_again: redire
  reuse: modifier
  save: "garder la\nphrase"
  drop: "retirer la\nphrase"
  forget: supprimer
messages:
  pick_message: Quel message ?
  no_messages: Rien n'a encore été dit.
  pick_replace: Quel mot voulez-vous remplacer ?
  pick_insert: Avant quel mot voulez-vous écrire ?
  pick_remove: Quel mot voulez-vous effacer ?
  did_reply: "Dit : {text}"
  did_keep: "Phrase gardée : {text}"
  did_drop: "Phrase retirée : {text}"
  did_forget: Supprimé de l'historique. « Annuler » le rétablit.
  ask_call: Appeler à l'aide ?
  calling: L'appel est lancé. L'alarme sonne jusqu'à ce que quelqu'un réponde.
  answered: Quelqu'un a répondu à votre appel.
  ask_clear: Effacer tout le texte ?
  ask_continue: Continuer ce texte inachevé ?
  resting: Repos. Fixez la touche marquée pour continuer.
  paused: En pause. Fixez la touche marquée pour reprendre.
  awake: C'est reparti. Regardez la touche suivante.
  preparing: Préparation...
  begin: Commencer
  go_on: Continuer
  stop: Arrêter
  space_bar: Espace
  photosensitivity: "Attention : lumière clignotante\nLes touches vont clignoter. Le clignotement
    peut provoquer des crises chez les personnes atteintes d'épilepsie photosensible, même chez
    certaines qui n'en ont jamais eu.\nNe continuez pas si cela peut concerner quelqu'un qui voit
    cet écran. Arrêtez dès la moindre gêne."
  block: "Bloc {block} sur {blocks} : regardez la touche marquée"
  break: "Bloc {block} sur {blocks} terminé\nReposez vos yeux."
  rest_eyes_open: "Repos\nGardez les yeux ouverts, sans rien regarder en particulier."
  rest_eyes_closed: "Fermez les yeux\nRouvrez-les quand vous entendrez le signal sonore."
  estimating: Estimation de la précision...
  training: "Calibration terminée\nApprentissage du modèle..."
  waiting_paused: "En pause\nEspace reprend. Échap arrête."
  waiting_no_stop: "En pause\nNi cette fenêtre ni une console ne pourrait arrêter le clignotement.
    Cliquez ici et appuyez sur Espace, ou reprenez depuis la console."
  waiting_decoder: "En pause\nLe décodeur a échoué. L'enregistrement continue. Espace reprend. Échap
    arrête."
  waiting_stall: "En attente de l'EEG\nLa séance reprend dès que l'amplificateur envoie de nouveau
    des données."
  waiting_trigger: En attente du port de déclenchement
  waiting: En attente
  waiting_keys: Le clavier reprendra ensuite de lui-même. Échap arrête.
  alarm: "Alarme : appel à l'aide impossible"
  alarm_keys: Espace coupe l'alarme pendant cinq minutes. Échap arrête.
  ended_keys: Espace met fin à l'alarme. Relancez ensuite le programme.
  cause_stall: Aucun EEG n'arrive. Vérifiez l'amplificateur, sa batterie et son logiciel.
  cause_electrodes: Les électrodes ont perdu le signal. Vérifiez le bonnet, la masse et la
    référence.
  cause_trials: L'EEG a des lacunes ou n'a pas ses déclencheurs. Vérifiez les câbles et
    l'amplificateur.
  cause_no_stop: Une autre fenêtre a pris le clavier. Fermez-la ou cliquez ici.
  cause_trigger: Le port de déclenchement est en panne. Vérifiez son câble.
  cause_disk: Le disque est plein. Libérez de l'espace.
  cause_decoder: L'enregistrement ou le décodeur s'est arrêté.
  cause_paused: La séance est restée en pause.
  cause_speller: Le programme ne fonctionne plus.

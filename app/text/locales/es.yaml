# Spanish. The translations and word lists are model-written.
version: 1
voices: {espeak-ng: es, espeak: es, say: Mónica, windows: es-ES}
letters: ñáéíóúü
signs: ¿¡«»€ºª
near_signs: ¿¡
closing_signs: »
one_letter_words: aeouy
offensive: |
  put[oa]s? | put(ada|it[oa])s? | hijo?e?puta.* | mierd.* | jod(er|e|es|an|id[oa]s?|ete) | coños?
  | cabr(ón|ona|ones|onas) | gilipoll.* | pendej.* | ching(a|ar|ad[oa]s?|ón) | foll(ar|ad[oa]|ando)
  | pollas? | vergas? | maric(a|as|ón|ones) | bolleras? | sudacas? | negratas? | subnormal(es)? | zorras?
phrases:
  - sí
  - no
  - gracias
  - necesito ayuda
  - espere, por favor
  - tengo dolor
  - tengo sed
  - necesito descansar
  - necesito ir al baño
  - cámbieme de postura
  - tengo frío
  - tengo calor
  - repítalo, por favor
  - no lo sé
labels:
  space: espacio
  undo: deshacer
  delete: "borrar\npalabra"
  clear: "borrar\ntodo"
  confirm_clear: "sí,\nborrar"
  keep: "dejar\nel texto"
  shift: mayús.
  speak: hablar
  pause: pausa
  resume: seguir
  more: más
  back: volver
  home: inicio
  spell: deletrear
  phrases: frases
  help: ayuda
  confirm_call: "sí,\nllamar"
  yes: sí
  no: no
  continue: continuar
  new: "texto\nnuevo"
messages:
  ask_call: ¿Pedir ayuda?
  calling: Se ha pedido ayuda. La alarma suena hasta que alguien responda.
  answered: Alguien ha respondido a su llamada.
  ask_clear: ¿Borrar todo el texto?
  ask_continue: ¿Continuar este texto sin terminar?
  resting: En reposo. Mire fijamente una tecla para seguir.
  paused: En pausa. Mire fijamente la tecla marcada para seguir.
  awake: Seguimos. Mire la siguiente tecla.

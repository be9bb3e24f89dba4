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
streets: calle avenida plaza paseo camino carretera ronda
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
  talk: "sí, no,\nmás"
  history: historial
  edit: "corregir\nel texto"
  to_end: "ir al\nfinal"
  earlier: anteriores
  replace: cambiar
  insert: "escribir\nantes"
  remove: "quitar una\npalabra"
  say_again: repetir
  reuse: editar
  save: "guardar\nfrase"
  drop: "quitar\nfrase"
  forget: borrar
messages:
  pick_message: ¿Qué mensaje?
  no_messages: Todavía no se ha dicho nada.
  pick_replace: ¿Qué palabra quiere cambiar?
  pick_insert: ¿Antes de qué palabra quiere escribir?
  pick_remove: ¿Qué palabra quiere quitar?
  did_reply: "Dicho: {text}"
  did_keep: "Frase guardada: {text}"
  did_drop: "Frase quitada: {text}"
  did_forget: Borrado del historial. «Deshacer» lo recupera.
  ask_call: ¿Pedir ayuda?
  calling: Se ha pedido ayuda. La alarma suena hasta que alguien responda.
  answered: Alguien ha respondido a su llamada.
  ask_clear: ¿Borrar todo el texto?
  ask_continue: ¿Continuar este texto sin terminar?
  resting: En reposo. Mire la tecla marcada para continuar.
  paused: En pausa. Mire fijamente la tecla marcada para seguir.
  awake: Seguimos. Mire la siguiente tecla.
  preparing: Preparando...
  begin: Empezar
  go_on: Continuar
  stop: Detener
  space_bar: Espacio
  photosensitivity: "Advertencia: luz parpadeante\nLas teclas van a parpadear. El parpadeo puede
    provocar crisis en personas con epilepsia fotosensible, incluso en algunas que nunca han tenido
    una.\nNo continúe si esto puede afectar a alguien que vea esta pantalla. Deténgase de inmediato
    ante cualquier molestia."
  block: "Bloque {block} de {blocks}: mire la tecla marcada"
  break: "Bloque {block} de {blocks} terminado\nDescanse la vista."
  rest_eyes_open: "Descanso\nMantenga los ojos abiertos, sin mirar nada en particular."
  rest_eyes_closed: "Cierre los ojos\nVuelva a abrirlos cuando oiga el tono."
  estimating: Estimando la precisión...
  training: "Calibración terminada\nEntrenando el modelo..."
  waiting_paused: "En pausa\nEspacio reanuda. Escape detiene."
  waiting_no_stop: "En pausa\nNi esta ventana ni una consola podrían detener el parpadeo. Haga clic
    aquí y pulse Espacio, o reanude desde la consola."
  waiting_decoder: "En pausa\nEl decodificador ha fallado. La grabación continúa. Espacio reanuda.
    Escape detiene."
  waiting_stall: "Esperando el EEG\nLa sesión continúa cuando el amplificador vuelva a enviar
    datos."
  waiting_trigger: Esperando el puerto de disparo
  waiting: En espera
  waiting_keys: Después el teclado continúa por sí solo. Escape detiene.
  alarm: "Alarma: no se puede pedir ayuda"
  alarm_keys: Espacio silencia la alarma cinco minutos. Escape detiene.
  ended_keys: Espacio apaga la alarma. Después vuelva a iniciar el programa.
  cause_stall: No llega EEG. Revise el amplificador, su batería y su programa.
  cause_electrodes: Los electrodos han perdido la señal. Revise el gorro, la tierra y la referencia.
  cause_trials: El EEG tiene cortes o le faltan los disparos. Revise los cables y el amplificador.
  cause_no_stop: Otra ventana tiene el teclado. Ciérrela o haga clic aquí.
  cause_trigger: El puerto de disparo ha fallado. Revise su cable.
  cause_disk: El disco está lleno. Libere espacio.
  cause_decoder: La grabación o el decodificador se ha detenido.
  cause_paused: La sesión se ha quedado en pausa.
  cause_speller: El programa ha dejado de funcionar.

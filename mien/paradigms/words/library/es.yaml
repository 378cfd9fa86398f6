version: 1
name: es
description: Spanish. Model-translated; have a native speaker read it before a study.

words:
  proceed: Pulse la barra espaciadora para continuar.
  rest: Descanse un momento.
  practice: La práctica ha terminado. Espere a la persona responsable del experimento.
  pause: Pausa
  experimenter_continues: "Responsable: {key} para continuar"
  experimenter_repeats: "Responsable: {key} para continuar, {repeat_key} para repetir"

  correct: correcta
  wrong: incorrecta
  missed: omitida
  key_names:
    space: espacio
    return: Intro
    left: izquierda
    right: derecha
    up: arriba
    down: abajo
    tab: tabulador
    backspace: retroceso
    home: Inicio
    end: Fin
    pageup: Re Pág
    pagedown: Av Pág
    insert: Insertar
    delete: Supr
    lshift: Mayús izquierda
    rshift: Mayús derecha
    lctrl: Ctrl izquierda
    rctrl: Ctrl derecha
    lalt: Alt izquierda
    ralt: Alt derecha
    comma: coma
    period: punto
    slash: barra
    backslash: barra invertida
    minus: menos
    equal: igual
    semicolon: punto y coma
    apostrophe: apóstrofo
    mouse_left: clic izquierdo
    mouse_right: clic derecho
    mouse_middle: clic central
  decimal_mark: ","
  percent: "{number} %"
  milliseconds: "{number} ms"

  valence: [desagradable, agradable]
  arousal: [calma, activación]
  dominance: [sin control, con control]
  liking: [no me gusta, me gusta]

  consent_title: Consentimiento
  agree: Acepto
  decline: No acepto
  really_decline: ¿Desea renunciar a participar?
  really_decline_detail: La sesión terminará y no se guardará nada.
  cancel: Volver
  filming_title: Consentimiento para la grabación en vídeo
  filming_text: Nos gustaría grabar su cara en vídeo durante el experimento. Puede negarse y participar igualmente, y más adelante puede pedirnos que borremos la grabación.
  agree_to_filming: Acepto la grabación
  decline_filming: No acepto la grabación

  questionnaire_title: Cuestionario
  go_on: Continuar
  optional: opcional
  answers_left: "Respuestas por dar o corregir: {count}"
  answer_missing: Responda a esta pregunta, por favor.
  choose_one: "Elija entre: {choices}."
  choose_point: Elija un valor de {first} a {last}.
  not_a_number: Escriba un número.
  at_least: Escriba como mínimo {number}.
  at_most: Escriba como máximo {number}.

  moment: Un momento, por favor.
  wait: Espere a la persona responsable del experimento.
  closing: Eso es todo. ¡Muchas gracias! Espere a la persona responsable del experimento.

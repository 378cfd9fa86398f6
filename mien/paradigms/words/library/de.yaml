version: 1
name: de
description: German. Model-translated; have a native speaker read it before a study.

words:
  proceed: Weiter mit der Leertaste.
  rest: Ruhen Sie sich einen Moment aus.
  practice: Das war die Übung. Bitte warten Sie auf die Versuchsleitung.
  pause: Pause
  experimenter_continues: "Versuchsleitung: weiter mit {key}"
  experimenter_repeats: "Versuchsleitung: weiter mit {key}, wiederholen mit {repeat_key}"

  correct: richtig
  wrong: falsch
  missed: verpasst
  key_names:
    space: Leertaste
    return: Eingabetaste
    left: links
    right: rechts
    up: oben
    down: unten
    tab: Tabulator
    backspace: Rücktaste
    home: Pos1
    end: Ende
    pageup: Bild auf
    pagedown: Bild ab
    insert: Einfg
    delete: Entf
    lshift: Umschalt links
    rshift: Umschalt rechts
    lctrl: Strg links
    rctrl: Strg rechts
    lalt: Alt links
    ralt: Alt rechts
    comma: Komma
    period: Punkt
    slash: Schrägstrich
    backslash: umgekehrter Schrägstrich
    minus: Minus
    equal: Gleichheitszeichen
    semicolon: Semikolon
    apostrophe: Apostroph
    mouse_left: linke Maustaste
    mouse_right: rechte Maustaste
    mouse_middle: mittlere Maustaste
  decimal_mark: ","
  percent: "{number} %"
  milliseconds: "{number} ms"

  valence: [unangenehm, angenehm]
  arousal: [ruhig, aufgeregt]
  dominance: [ohne Kontrolle, volle Kontrolle]
  liking: [gefällt nicht, gefällt]

  consent_title: Einwilligung
  agree: Ich willige ein
  decline: Ich willige nicht ein
  really_decline: Möchten Sie die Teilnahme ablehnen?
  really_decline_detail: Die Sitzung endet dann, und es wird nichts gespeichert.
  cancel: Zurück
  filming_title: Einwilligung zur Videoaufnahme
  filming_text: Wir möchten Ihr Gesicht während des Experiments filmen. Sie können das ablehnen und trotzdem teilnehmen, und Sie können später verlangen, dass wir die Aufnahme löschen.
  agree_to_filming: Ich erlaube die Aufnahme
  decline_filming: Ich möchte nicht gefilmt werden

  questionnaire_title: Fragebogen
  go_on: Weiter
  optional: freiwillig
  answers_left: "Fehlende oder ungültige Antworten: {count}"
  answer_missing: Bitte beantworten Sie diese Frage.
  choose_one: "Wählen Sie eine dieser Antworten: {choices}."
  choose_point: Wählen Sie einen Wert von {first} bis {last}.
  not_a_number: Geben Sie eine Zahl ein.
  at_least: Geben Sie mindestens {number} ein.
  at_most: Geben Sie höchstens {number} ein.

  moment: Einen Moment, bitte.
  wait: Bitte warten Sie auf die Versuchsleitung.
  closing: Das war alles. Vielen Dank! Bitte warten Sie auf die Versuchsleitung.

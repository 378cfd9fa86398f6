version: 1
name: nl
description: Dutch. Model-translated; have a native speaker read it before a study.

words:
  proceed: Druk op de spatiebalk om verder te gaan.
  rest: Rust even uit.
  practice: Dit was de oefening. Wacht alstublieft op de proefleider.
  pause: Pauze
  experimenter_continues: "Proefleider: verder met {key}"
  experimenter_repeats: "Proefleider: verder met {key}, herhalen met {repeat_key}"

  correct: goed
  wrong: fout
  missed: gemist
  key_names:
    space: spatiebalk
    return: Enter
    left: links
    right: rechts
    up: omhoog
    down: omlaag
    tab: Tab
    backspace: Backspace
    home: Home
    end: End
    pageup: Page Up
    pagedown: Page Down
    insert: Insert
    delete: Delete
    lshift: Shift links
    rshift: Shift rechts
    lctrl: Ctrl links
    rctrl: Ctrl rechts
    lalt: Alt links
    ralt: Alt rechts
    comma: komma
    period: punt
    slash: schuine streep
    backslash: omgekeerde schuine streep
    minus: min
    equal: isgelijkteken
    semicolon: puntkomma
    apostrophe: apostrof
    mouse_left: linkermuisknop
    mouse_right: rechtermuisknop
    mouse_middle: middelste muisknop
  decimal_mark: ","
  percent: "{number}%"
  milliseconds: "{number} ms"

  valence: [onprettig, prettig]
  arousal: [kalm, opgewonden]
  dominance: [geen controle, volle controle]
  liking: [niet leuk, leuk]

  consent_title: Toestemming
  agree: Ik geef toestemming
  decline: Ik geef geen toestemming
  really_decline: Wilt u afzien van deelname?
  really_decline_detail: De sessie stopt dan en er wordt niets bewaard.
  cancel: Terug
  filming_title: Toestemming voor video-opname
  filming_text: Wij willen uw gezicht graag filmen tijdens het experiment. U mag dit weigeren en toch meedoen, en u kunt ons later vragen de opname te wissen.
  agree_to_filming: Ik geef toestemming om te filmen
  decline_filming: Ik wil niet gefilmd worden

  questionnaire_title: Vragenlijst
  go_on: Verder
  optional: niet verplicht
  answers_left: "Ontbrekende of ongeldige antwoorden: {count}"
  answer_missing: Beantwoord deze vraag alstublieft.
  choose_one: "Kies uit: {choices}."
  choose_point: Kies een waarde van {first} tot en met {last}.
  not_a_number: Vul een getal in.
  at_least: Vul minimaal {number} in.
  at_most: Vul maximaal {number} in.

  moment: Een ogenblik, alstublieft.
  wait: Wacht alstublieft op de proefleider.
  closing: Dat was alles. Hartelijk dank! Wacht alstublieft op de proefleider.

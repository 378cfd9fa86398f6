version: 1
name: en
description: English.

words:
  proceed: Press space to go on.
  rest: Rest for a moment.
  practice: That was the practice. Please wait for the experimenter.
  pause: Pause
  experimenter_continues: "Experimenter: {key} to continue"
  experimenter_repeats: "Experimenter: {key} to continue, {repeat_key} to repeat"

  correct: correct
  wrong: wrong
  missed: missed
  key_names:
    space: space
    return: return
    left: left
    right: right
    up: up
    down: down
    tab: tab
    backspace: backspace
    home: home
    end: end
    pageup: pageup
    pagedown: pagedown
    insert: insert
    delete: delete
    lshift: lshift
    rshift: rshift
    lctrl: lctrl
    rctrl: rctrl
    lalt: lalt
    ralt: ralt
    comma: comma
    period: period
    slash: slash
    backslash: backslash
    minus: minus
    equal: equal
    semicolon: semicolon
    apostrophe: apostrophe
    mouse_left: mouse_left
    mouse_right: mouse_right
    mouse_middle: mouse_middle
  decimal_mark: "."
  percent: "{number}%"
  milliseconds: "{number} ms"

  valence: [unpleasant, pleasant]
  arousal: [calm, excited]
  dominance: [controlled, in control]
  liking: [dislike, like]

  consent_title: Consent
  agree: I agree
  decline: I do not agree
  really_decline: Do you want to decline?
  really_decline_detail: The visit ends here, and nothing is kept.
  cancel: Go back
  filming_title: Consent to filming
  filming_text: We would like to film your face during the experiment. You may say no and still take part, and you may ask us later to delete the film.
  agree_to_filming: I agree to being filmed
  decline_filming: I do not want to be filmed

  questionnaire_title: Questionnaire
  go_on: Continue
  optional: optional
  answers_left: "Answers to give or correct: {count}"
  answer_missing: Please answer this question.
  choose_one: "Choose one of: {choices}."
  choose_point: Choose a point from {first} to {last}.
  not_a_number: Type a number.
  at_least: Type at least {number}.
  at_most: Type at most {number}.

  moment: One moment, please.
  wait: Please wait for the experimenter.
  closing: That was all. Thank you! Please wait for the experimenter.

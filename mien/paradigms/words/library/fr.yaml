version: 1
name: fr
description: French. Model-translated; have a native speaker read it before a study.

words:
  proceed: Appuyez sur la barre d’espace pour continuer.
  rest: Reposez-vous un instant.
  practice: L’entraînement est terminé. Veuillez attendre la personne responsable de l’expérience.
  pause: Pause
  experimenter_continues: "Responsable : {key} pour continuer"
  experimenter_repeats: "Responsable : {key} pour continuer, {repeat_key} pour recommencer"

  correct: correcte
  wrong: incorrecte
  missed: manquée
  key_names:
    space: espace
    return: Entrée
    left: gauche
    right: droite
    up: haut
    down: bas
    tab: tabulation
    backspace: retour arrière
    home: Début
    end: Fin
    pageup: page précédente
    pagedown: page suivante
    insert: Inser
    delete: Suppr
    lshift: Maj gauche
    rshift: Maj droite
    lctrl: Ctrl gauche
    rctrl: Ctrl droite
    lalt: Alt gauche
    ralt: Alt droite
    comma: virgule
    period: point
    slash: barre oblique
    backslash: barre oblique inverse
    minus: moins
    equal: égal
    semicolon: point-virgule
    apostrophe: apostrophe
    mouse_left: clic gauche
    mouse_right: clic droit
    mouse_middle: clic du milieu
  decimal_mark: ","
  percent: "{number} %"
  milliseconds: "{number} ms"

  valence: [désagréable, agréable]
  arousal: [calme, agitation]
  dominance: [sans contrôle, plein contrôle]
  liking: [je n’aime pas, j’aime]

  consent_title: Consentement
  agree: J’accepte
  decline: Je n’accepte pas
  really_decline: Voulez-vous refuser de participer ?
  really_decline_detail: La séance prendra fin et rien ne sera conservé.
  cancel: Retour
  filming_title: Consentement à l’enregistrement vidéo
  filming_text: Nous aimerions filmer votre visage pendant l’expérience. Vous pouvez refuser et participer quand même, et vous pourrez nous demander plus tard d’effacer la vidéo.
  agree_to_filming: J’accepte l’enregistrement vidéo
  decline_filming: Je refuse l’enregistrement vidéo

  questionnaire_title: Questionnaire
  go_on: Continuer
  optional: facultatif
  answers_left: "Réponses à donner ou à corriger : {count}"
  answer_missing: Veuillez répondre à cette question.
  choose_one: "Choisissez parmi : {choices}."
  choose_point: Choisissez une valeur de {first} à {last}.
  not_a_number: Saisissez un nombre.
  at_least: Saisissez au moins {number}.
  at_most: Saisissez au plus {number}.

  moment: Un instant, s’il vous plaît.
  wait: Veuillez attendre la personne responsable de l’expérience.
  closing: C’est terminé. Merci ! Veuillez attendre la personne responsable de l’expérience.

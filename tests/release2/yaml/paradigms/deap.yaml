# The recording procedure of the DEAP data set, which De Lille (2016) and Candra (2017) analyse.
version: 1
name: deap
description: 40 one-minute films, each rated for valence, arousal, dominance and liking (as in DEAP).

trial:
  - {phase: fixation,  duration: 5 s,  show: [cross]}
  - {phase: film,      duration: 60 s, show: [{film: $film, id: $id}]}
  - {phase: pause,     duration: 3 s,  show: [cross]}
  - {phase: valence,   rating: valence,   continuous: true, show: [{text: "How pleasant did you feel?"}]}
  - {phase: arousal,   rating: arousal,   continuous: true, show: [{text: "How calm or excited did you feel?"}]}
  - {phase: dominance, rating: dominance, continuous: true, show: [{text: "How much in control did you feel?"}]}
  - {phase: liking,    rating: liking,    continuous: true, show: [{text: "How much did you like the film?"}]}

blocks:
  - instructions: |
      First, relax for two minutes with your eyes on the cross.
      Then you will watch short films. After each, rate how it made you feel.
  - {phase: baseline, duration: 120 s, show: [cross]}
  - {name: films, split: 2, rest: self_paced}     # every film once, with a rest half-way

analysis: {phase: film, recipe: deap}
rig: deap

# Put the path of a film in place of each placeholder, which a real run refuses. Or name a table with the columns
# condition, id and film: `conditions: films.csv`. Valence and arousal (1 to 9) are what a film is meant to evoke.
conditions:
  positive_excited:
    - {id: film01, film: placeholder, valence: 7, arousal: 7}
    - {id: film02, film: placeholder, valence: 7, arousal: 7}
    - {id: film03, film: placeholder, valence: 7, arousal: 7}
    - {id: film04, film: placeholder, valence: 7, arousal: 7}
    - {id: film05, film: placeholder, valence: 7, arousal: 7}
    - {id: film06, film: placeholder, valence: 7, arousal: 7}
    - {id: film07, film: placeholder, valence: 7, arousal: 7}
    - {id: film08, film: placeholder, valence: 7, arousal: 7}
    - {id: film09, film: placeholder, valence: 7, arousal: 7}
    - {id: film10, film: placeholder, valence: 7, arousal: 7}
  positive_calm:
    - {id: film11, film: placeholder, valence: 7, arousal: 3}
    - {id: film12, film: placeholder, valence: 7, arousal: 3}
    - {id: film13, film: placeholder, valence: 7, arousal: 3}
    - {id: film14, film: placeholder, valence: 7, arousal: 3}
    - {id: film15, film: placeholder, valence: 7, arousal: 3}
    - {id: film16, film: placeholder, valence: 7, arousal: 3}
    - {id: film17, film: placeholder, valence: 7, arousal: 3}
    - {id: film18, film: placeholder, valence: 7, arousal: 3}
    - {id: film19, film: placeholder, valence: 7, arousal: 3}
    - {id: film20, film: placeholder, valence: 7, arousal: 3}
  negative_excited:
    - {id: film21, film: placeholder, valence: 3, arousal: 7}
    - {id: film22, film: placeholder, valence: 3, arousal: 7}
    - {id: film23, film: placeholder, valence: 3, arousal: 7}
    - {id: film24, film: placeholder, valence: 3, arousal: 7}
    - {id: film25, film: placeholder, valence: 3, arousal: 7}
    - {id: film26, film: placeholder, valence: 3, arousal: 7}
    - {id: film27, film: placeholder, valence: 3, arousal: 7}
    - {id: film28, film: placeholder, valence: 3, arousal: 7}
    - {id: film29, film: placeholder, valence: 3, arousal: 7}
    - {id: film30, film: placeholder, valence: 3, arousal: 7}
  negative_calm:
    - {id: film31, film: placeholder, valence: 3, arousal: 3}
    - {id: film32, film: placeholder, valence: 3, arousal: 3}
    - {id: film33, film: placeholder, valence: 3, arousal: 3}
    - {id: film34, film: placeholder, valence: 3, arousal: 3}
    - {id: film35, film: placeholder, valence: 3, arousal: 3}
    - {id: film36, film: placeholder, valence: 3, arousal: 3}
    - {id: film37, film: placeholder, valence: 3, arousal: 3}
    - {id: film38, film: placeholder, valence: 3, arousal: 3}
    - {id: film39, film: placeholder, valence: 3, arousal: 3}
    - {id: film40, film: placeholder, valence: 3, arousal: 3}

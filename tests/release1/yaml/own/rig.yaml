version: 1
name: every-key
description: Every key of release 1's rigs.
streams:
  - name: MyAmp
    rate: 500
    type: eeg
    unit: uV
    channels:
      - Fp1
      - {name: cheek_up, source: EXG1, type: emg, unit: mV}
      - {name: cheek_low, source: EXG2, type: emg, unit: mV}
      - {name: light, source: 8, type: photodiode}
    bipolar:
      - {name: zygomaticus, plus: cheek_up, minus: cheek_low, type: emg}
  - {name: Board, board: synthetic, connection: {other_info: none}}
screen: {index: 1, fullscreen: false, size: [800, 600], width_cm: 53, distance_cm: 70, photodiode: {corner: top_left, size: 0.1}}
audio: {device: Headphones}
trigger: {kind: serial, port: COM3, pulse: 5 ms, baud: 9600}
camera: {source: 1, size: [320, 240], rate: 25}
mains: 60

version: 1
name: small
streams:
  - name: small-amplifier
    rate: 128
    unit: uV
    channels: [Fz, Cz, Pz, {name: corrugator, type: emg}]
screen: {fullscreen: false, size: [320, 200]}

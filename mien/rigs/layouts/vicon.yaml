version: 1
name: vicon
description: Vicon Nexus, the section Devices
manufacturer: Vicon
match:
  - {text: '^Devices\n+[\d.,]+\n(.*\n){1,9}Frame\tSub\sFrame'}
sections: '(Devices|Trajectories|Joints|Segments|Model Outputs|Events|Gait Cycle Parameters)\W*$'
header:
  - '^Devices\n+(?P<rate>[\d.,]+)\n(.*\n)*?(?P<sensors>.*)$(?=\n+Frame\t)'
columns:
  - {labels: [Frame, Sub Frame], type: misc}
  - {labels: ["*EMG*: *"], type: emg}
others: misc

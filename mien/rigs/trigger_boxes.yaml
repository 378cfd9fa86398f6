version: 1
name: trigger boxes
description: Serial trigger boxes that put each code on their lines. The rates are from labs' own drivers, not from the makers.
boxes:
  - {name: Any other serial box, baud: 115200}
  - {name: BioSemi USB trigger interface, baud: 115200, note: It ends each pulse by itself after 8 ms.}
  - {name: Black Box ToolKit USB TTL module, baud: 115200, format: hex}
  - {name: Brain Products TriggerBox, baud: 115200, note: Its maker has no driver for Linux.}
  - {name: Brain Products TriggerBox Plus, baud: 2000000}
  - {name: Neurospec MMBT-S, baud: 9600, note: "Set its switch to S. At P, every pulse lasts 8 ms and later ones queue."}

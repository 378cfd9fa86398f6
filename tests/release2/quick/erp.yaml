version: 1
extends: erp
name: erp
epochs: {reject: {eeg: 2000 uV}}   # release 1's recordings are of facial expressions

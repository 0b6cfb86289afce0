# Twelve invented students and four field projects. A list inside a list is a tie.
workers:
  ada: [birds, ferns, coral]
  ben: [birds, ferns]
  cleo: [[birds, ferns], dunes]
  dan: [[ferns, dunes]]
  eva: [[dunes, birds]]
  finn: [[coral, birds]]
  gus: [birds]
  hana: [[birds, dunes]]
  ivo: [dunes]
  jun: [ferns]
  kim: [[coral, birds]]
  lou: [[birds, ferns]]
firms:
  birds: {capacity: 3, prefs: [hana, [ada, ben, cleo, eva, finn, gus, kim, lou]]}
  coral: {capacity: 3, prefs: [kim, [ada, finn]]}
  dunes: {capacity: 3, prefs: [cleo, [dan, eva, hana, ivo]]}
  ferns: {capacity: 3, prefs: [lou, [ada, ben, cleo, dan, jun]]}

# Ties and staged seats. A firm without prefs ranks nobody, so a lottery decides.
format: 1
workers:
  ana: {prefs: [north, [south, east]], tags: [local]}
  bo: {prefs: [north, south]}
  cy: {prefs: [north, east], tags: [local]}
  dee: {prefs: [south, north]}
  eli: {prefs: [north, south, east]}
firms:
  north:
    sequence:
      - {capacity: 1}
      - {capacity: 1, only: local}
  south: {prefs: [[ana, bo], [dee, eli]]}
  east: {capacity: 1}

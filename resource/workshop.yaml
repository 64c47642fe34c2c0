# A small site with each kind of place and lane. docs/sites.md describes the format.
ses_ros_site: 1
places:
  charger 1: {at: [0, -2], parking: true}
  charger 2: {at: [3, -2], parking: true}
  charger 3: {at: [6, -2], parking: true}
  charger 4: {at: [9, -2], parking: true}
  south 1: [0, 0]
  south 2: [3, 0]
  south 3: [6, 0]
  south 4: [9, 0]
  south-east: [14, 0]
  north-east: [14, 8]
  north: [6, 8]
  north-west: [0, 8]
  door: {at: [17, 8], pass_through: true}
  store: [20, 8]
  lathe: [6, 10.5]
  press: [9, 4]
  inspection: [-2.5, 4]
  west: [0, 4]
lanes:
  - {through: [south 1, south 2, south 3, south 4, south-east, north-east], one_way: true}
  - {through: [north-east, north, north-west, west, south 1], one_way: true}
  - {through: [north, south 3], one_way: true, speed_limit_mps: 0.5}
  - {through: [north-east, door, store], zone: store room}
  - [inspection, west, press]
  - [north, lathe]
  - [south 1, charger 1]
  - [south 2, charger 2]
  - [south 3, charger 3]
  - [south 4, charger 4]

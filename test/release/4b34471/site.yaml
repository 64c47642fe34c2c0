ses_ros_site: 1
places:
  west: [0, 0]
  mid: [3, 0]
  east: [6, 0]
  end: [9, 0]
  lathe: [3, 3]
  store: [6, 3]
  door: {at: [6, -2], pass_through: true}
  yard: [6, -4]
  bay: {at: [3, -3], parking: true}
lanes:
  - [west, mid, east]
  - {through: [east, end], speed_limit_mps: 0.8}
  - [lathe, mid, bay]
  - [store, east, door, yard]

# A made-up line. Up is eastward. Odd signals govern up trains, and even ones down trains.
#
#                                                                        Elmstead
#          Aldern                                                       ,--<====>-- (boundary)
# ====X=============>---+---<======>---[ tunnel ]---<======>-----------+
# (boundary)        Mill Lane  Birkfeld               Carrow            `--<=====| Dunmere
version: 1
name: Demo line
time_zone: Europe/Berlin
origin: [50.61, 10.01]
speed_kmh: 100

junctions:
  west: {name: Aldern Junction}
  east: {name: Carrow Junction}

stations:
  aldern: {name: Aldern, junction: west}
  birkfeld: {name: Birkfeld, junction: west}
  carrow: {name: Carrow, junction: east}
  dunmere: {name: Dunmere, junction: east}
  elmstead: {name: Elmstead, junction: east}

tracks:
  # Double track, with two crossovers west of Aldern.
  up_1:
    kilometres: [0, 0.64]
    preferred_direction: up
    east_north_m: [[0, 0], [640, 0]]
  up_2:
    kilometres: [0.64, 0.88]
    preferred_direction: up
    east_north_m: [[640, 0], [880, 0]]
  up_3:
    kilometres: [0.88, 3.3]
    preferred_direction: up
    speed_kmh: 120
    gradients: [{from_m: 700, permille: 4}]
    east_north_m: [
      [880, 0], [1700, 0], [1843, 3.2], [1985.6, 12.8], [2127.7, 28.9], [2267.9, 51.1],
      [2408, 79.7], [2546.7, 114.7], [2683.6, 155.8], [3254.3, 341.2]]
  down_1:
    kilometres: [0, 0.74]
    preferred_direction: down
    east_north_m: [[0, 4.5], [740, 4.5]]
  down_2:
    kilometres: [0.74, 0.78]
    preferred_direction: down
    east_north_m: [[740, 4.5], [780, 4.5]]
  down_3:
    kilometres: [0.78, 3.3]
    preferred_direction: down
    speed_kmh: 120
    speed_limits: [{from_m: 2410, speed_kmh: 80}]
    gradients: [{from_m: 800, permille: 4}]
    east_north_m: [
      [780, 4.5], [1700, 4.5], [1842.7, 7.7], [1985.2, 17.3], [2127.1, 33.3], [2267.1, 55.5],
      [2407, 84.1], [2545.5, 119], [2682.2, 160.1], [3157.8, 314.6], [3181.7, 321.7],
      [3230.3, 334], [3254.3, 341.2]]
  crossover_1:
    speed_kmh: 60
    east_north_m: [[640, 0], [665, 0.6], [715, 3.9], [740, 4.5]]
  crossover_2:
    speed_kmh: 60
    east_north_m: [[780, 4.5], [805, 3.9], [855, 0.6], [880, 0]]
  # Single track, over the level crossing to the loop at Birkfeld.
  meadow:
    kilometres: [3.3, 4.4]
    gradients: [{from_m: 0, permille: 6}, {from_m: 900, permille: 0}]
    east_north_m: [
      [3254.3, 341.2], [3444.5, 403], [3497.1, 418.8], [3549.5, 432], [3603.4, 443.1],
      [3656.7, 451.7], [3711.3, 457.9], [3765.2, 461.7], [3820.2, 463.1], [3874.1, 462.1],
      [3929, 458.6], [3982.7, 452.8], [4037.1, 444.4], [4332.5, 392.3]]
  birkfeld_1:
    kilometres: [4.4, 5.2]
    east_north_m: [[4332.5, 392.3], [5120.4, 253.4]]
  birkfeld_2:
    kilometres: [4.4, 5.2]
    speed_kmh: 60
    east_north_m: [
      [4332.5, 392.3], [4357, 387.4], [4405.7, 375.5], [4430.2, 370.6], [5021.1, 266.4],
      [5045.8, 262.6], [5095.6, 257.2], [5120.4, 253.4]]
  # Through the tunnel to the loop and the junction at Carrow.
  hill:
    kilometres: [5.2, 6.8]
    speed_limits: [{from_m: 400, to_m: 1200, speed_kmh: 90}]
    gradients: [{from_m: 100, permille: 10}, {from_m: 900, permille: -8}, {from_m: 1500, permille: 0}]
    east_north_m: [
      [5120.4, 253.4], [5317.3, 218.7], [5416.2, 203.5], [5515.6, 192.6], [5615.3, 186.1],
      [5715.3, 183.9], [5815.3, 186.1], [5915, 192.6], [6014.4, 203.5], [6113.3, 218.7],
      [6211.3, 238.2], [6308.5, 262], [6404.5, 290], [6499.2, 322.1], [6687.1, 390.5]]
  carrow_1:
    kilometres: [6.8, 7.6]
    east_north_m: [[6687.1, 390.5], [7438.8, 664.1]]
  carrow_2:
    kilometres: [6.8, 7.6]
    speed_kmh: 60
    east_north_m: [
      [6687.1, 390.5], [6710.8, 398.5], [6758.9, 412.5], [6782.6, 420.5], [7346.4, 625.7],
      [7369.7, 634.8], [7415.6, 655], [7438.8, 664.1]]
  carrow_neck:
    kilometres: [7.6, 7.66]
    east_north_m: [[7438.8, 664.1], [7495.2, 684.6]]
  # The main line ends at the terminus, Dunmere.
  lakeside:
    kilometres: [7.66, 8.8]
    gradients: [{from_m: 200, permille: -5}, {from_m: 900, permille: 0}]
    east_north_m: [
      [7495.2, 684.6], [7814.7, 800.9], [7871.5, 820.2], [7929.1, 837], [7987.4, 851.3],
      [8046.2, 863], [8105.5, 872.1], [8165.2, 878.6], [8225.1, 882.5], [8285, 883.9],
      [8345, 882.5], [8404.9, 878.6], [8604.1, 861.2]]
  dunmere_1:
    kilometres: [8.8, 9.5]
    speed_kmh: 50
    east_north_m: [[8604.1, 861.2], [9301.5, 800.2]]
  dunmere_2:
    kilometres: [8.8, 9.5]
    speed_kmh: 50
    east_north_m: [
      [8604.1, 861.2], [8629, 858.4], [8678.5, 850.8], [8703.3, 848], [9301.1, 795.7]]
  # The branch, whose loop at Elmstead is too short for a freight train.
  branch_1:
    kilometres: [0, 0.64]
    speed_kmh: 60
    gradients: [{from_m: 100, permille: 8}, {from_m: 550, permille: 0}]
    east_north_m: [
      [7495.2, 684.6], [7523.1, 695.6], [7550.4, 708.1], [7576.2, 721.3], [7600.5, 735.2],
      [7625.1, 750.6], [7648.2, 766.5], [7671.4, 783.9], [7693, 801.6], [7714.7, 820.9],
      [7735.4, 841.2], [7754.6, 861.5], [7773.6, 883.4], [7791.1, 905.3], [7808.1, 928.8],
      [7823.7, 952.1], [7838.7, 976.9], [7928.7, 1132.8]]
  elmstead_1:
    kilometres: [0.64, 1.14]
    speed_kmh: 60
    east_north_m: [[7928.7, 1132.8], [8178.7, 1565.8]]
  elmstead_2:
    kilometres: [0.64, 1.14]
    speed_kmh: 40
    east_north_m: [
      [7928.7, 1132.8], [7940.7, 1154.7], [7962.8, 1199.7], [7974.8, 1221.6], [8124.8, 1481.4],
      [8137.8, 1502.8], [8165.7, 1544.4], [8178.7, 1565.8]]
  branch_2:
    kilometres: [1.14, 1.89]
    speed_kmh: 60
    east_north_m: [[8178.7, 1565.8], [8553.7, 2215.3]]

switches:
  P1: {toe: up_1.end, normal: up_2.start, reverse: crossover_1.start}
  P2: {toe: down_2.start, normal: down_1.end, reverse: crossover_1.end}
  P3: {toe: down_2.end, normal: down_3.start, reverse: crossover_2.start}
  P4: {toe: up_3.start, normal: up_2.end, reverse: crossover_2.end}
  P5: {toe: meadow.start, normal: up_3.end, reverse: down_3.end}
  P6: {toe: meadow.end, normal: birkfeld_1.start, reverse: birkfeld_2.start}
  P7: {toe: hill.start, normal: birkfeld_1.end, reverse: birkfeld_2.end}
  P8: {toe: hill.end, normal: carrow_1.start, reverse: carrow_2.start}
  P9: {toe: carrow_neck.start, normal: carrow_1.end, reverse: carrow_2.end}
  P10: {toe: carrow_neck.end, normal: lakeside.start, reverse: branch_1.start}
  P11: {toe: lakeside.end, normal: dunmere_1.start, reverse: dunmere_2.start}
  P12: {toe: branch_1.end, normal: elmstead_1.start, reverse: elmstead_2.start}
  P13: {toe: branch_2.start, normal: elmstead_1.end, reverse: elmstead_2.end}

buffer_stops: [dunmere_1.end, dunmere_2.end]

signals:
  A1: {track: up_1, offset_m: 580, direction: up, station: aldern}
  A3: {track: down_1, offset_m: 580, direction: up, station: aldern}
  A5: {track: up_3, offset_m: 620, direction: up, station: aldern}
  A7: {track: up_3, offset_m: 1460, direction: up, station: aldern}
  A9: {track: up_3, offset_m: 2300, direction: up, station: aldern}
  A11: {track: down_3, offset_m: 2395, direction: up, station: aldern}
  A2: {track: meadow, offset_m: 150, direction: down, station: aldern}
  A4: {track: down_3, offset_m: 1720, direction: down, station: aldern}
  A6: {track: down_3, offset_m: 970, direction: down, station: aldern}
  A8: {track: down_3, offset_m: 200, direction: down, station: aldern}
  A10: {track: up_3, offset_m: 110, direction: down, station: aldern}
  B1: {track: meadow, offset_m: 950, direction: up, station: birkfeld}
  B2: {track: hill, offset_m: 150, direction: down, station: birkfeld}
  B3: {track: birkfeld_1, offset_m: 690, direction: up, station: birkfeld}
  B5: {track: birkfeld_2, offset_m: 690, direction: up, station: birkfeld}
  B4: {track: birkfeld_1, offset_m: 110, direction: down, station: birkfeld}
  B6: {track: birkfeld_2, offset_m: 110, direction: down, station: birkfeld}
  C1: {track: hill, offset_m: 1450, direction: up, station: carrow}
  C2: {track: lakeside, offset_m: 150, direction: down, station: carrow}
  C3: {track: carrow_1, offset_m: 690, direction: up, station: carrow}
  C5: {track: carrow_2, offset_m: 690, direction: up, station: carrow}
  C4: {track: carrow_1, offset_m: 110, direction: down, station: carrow}
  C6: {track: carrow_2, offset_m: 110, direction: down, station: carrow}
  C8: {track: branch_1, offset_m: 150, direction: down, station: carrow}
  D1: {track: lakeside, offset_m: 990, direction: up, station: dunmere}
  D2: {track: dunmere_1, offset_m: 110, direction: down, station: dunmere}
  D4: {track: dunmere_2, offset_m: 110, direction: down, station: dunmere}
  E1: {track: branch_1, offset_m: 520, direction: up, station: elmstead}
  E2: {track: branch_2, offset_m: 120, direction: down, station: elmstead}
  E3: {track: elmstead_1, offset_m: 390, direction: up, station: elmstead}
  E5: {track: elmstead_2, offset_m: 390, direction: up, station: elmstead}
  E4: {track: elmstead_1, offset_m: 110, direction: down, station: elmstead}
  E6: {track: elmstead_2, offset_m: 110, direction: down, station: elmstead}

platforms:
  aldern_1: {name: '1', station: aldern, spans: [{track: up_3, from_m: 220, to_m: 520}]}
  aldern_2: {name: '2', station: aldern, spans: [{track: down_3, from_m: 320, to_m: 620}]}
  birkfeld_1: {name: '1', station: birkfeld, spans: [{track: birkfeld_1, from_m: 250, to_m: 550}]}
  birkfeld_2: {name: '2', station: birkfeld, spans: [{track: birkfeld_2, from_m: 250, to_m: 550}]}
  carrow_1: {name: '1', station: carrow, spans: [{track: carrow_1, from_m: 250, to_m: 550}]}
  carrow_2: {name: '2', station: carrow, spans: [{track: carrow_2, from_m: 250, to_m: 550}]}
  dunmere_1: {name: '1', station: dunmere, spans: [{track: dunmere_1, from_m: 360, to_m: 660}]}
  dunmere_2: {name: '2', station: dunmere, spans: [{track: dunmere_2, from_m: 360, to_m: 660}]}
  elmstead_1: {name: '1', station: elmstead, spans: [{track: elmstead_1, from_m: 150, to_m: 350}]}
  elmstead_2: {name: '2', station: elmstead, spans: [{track: elmstead_2, from_m: 150, to_m: 350}]}

level_crossings:
  mill_lane: {name: Mill Lane, station: birkfeld, places: [{track: meadow, offset_m: 600}]}

tunnels:
  carrow_hill: {name: Carrow Hill Tunnel, spans: [{track: hill, from_m: 400, to_m: 1200}]}

sensors:
  cutting_1: {track: up_3, offset_m: 850, signal: A5}
  cutting_2: {track: up_3, offset_m: 1050, signal: A5}
  cutting_3: {track: up_3, offset_m: 1250, signal: A5}
  meadow_1: {track: meadow, offset_m: 300, signal: A2}
  meadow_2: {track: meadow, offset_m: 450, signal: A2}
  meadow_3: {track: meadow, offset_m: 750, signal: A2}
  tunnel_west_1: {track: hill, offset_m: 350, signal: B2}
  tunnel_west_2: {track: hill, offset_m: 550, signal: B2}
  tunnel_west_3: {track: hill, offset_m: 750, signal: B2}
  tunnel_east_1: {track: hill, offset_m: 1250, signal: C1}
  tunnel_east_2: {track: hill, offset_m: 1050, signal: C1}
  tunnel_east_3: {track: hill, offset_m: 850, signal: C1}

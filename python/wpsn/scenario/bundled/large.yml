# 64 antennas and 100 nodes: too many for one report or one beacon packet. Channels are learnt
# over several frames, and the nodes take turns in five groups. Every figure is assumed.
duration: 60 min
beacon:
  frequency: 920 MHz
  antenna_power: 140 mW
  total_power: 8.96 W
  array: {shape: circular, antennas: 64, gain: 2.15 dBi, radius: 1.66 m}
frame: {length: 100 ms, energy_slot: 90 ms}
node_defaults:
  gain: 2.15 dBi
  harvester: {efficiency: 0.5}
  storage:
    capacitance: 0.1 F
    min_voltage: 2.2 V
    restart_voltage: 2.4 V
    max_voltage: 3.3 V
    start_voltage: 3.2 V
    leakage: 200 kOhm
  load: {awake_energy: 277 uJ, idle_current: 25 uA}
  detector: {relative_noise: 0.02, noise_floor: 5 uW}
channel: {model: spherical}
# A sunflower spiral from 4 m to 10 m.
nodes:
- {name: n1, distance: 4.00 m, azimuth: 0.0 deg}
- {name: n2, distance: 4.10 m, azimuth: 137.5 deg}
- {name: n3, distance: 4.21 m, azimuth: 275.0 deg}
- {name: n4, distance: 4.31 m, azimuth: 52.5 deg}
- {name: n5, distance: 4.40 m, azimuth: 190.0 deg}
- {name: n6, distance: 4.50 m, azimuth: 327.5 deg}
- {name: n7, distance: 4.59 m, azimuth: 105.0 deg}
- {name: n8, distance: 4.68 m, azimuth: 242.6 deg}
- {name: n9, distance: 4.77 m, azimuth: 20.1 deg}
- {name: n10, distance: 4.86 m, azimuth: 157.6 deg}
- {name: n11, distance: 4.95 m, azimuth: 295.1 deg}
- {name: n12, distance: 5.03 m, azimuth: 72.6 deg}
- {name: n13, distance: 5.12 m, azimuth: 210.1 deg}
- {name: n14, distance: 5.20 m, azimuth: 347.6 deg}
- {name: n15, distance: 5.28 m, azimuth: 125.1 deg}
- {name: n16, distance: 5.36 m, azimuth: 262.6 deg}
- {name: n17, distance: 5.44 m, azimuth: 40.1 deg}
- {name: n18, distance: 5.52 m, azimuth: 177.6 deg}
- {name: n19, distance: 5.59 m, azimuth: 315.1 deg}
- {name: n20, distance: 5.67 m, azimuth: 92.7 deg}
- {name: n21, distance: 5.74 m, azimuth: 230.2 deg}
- {name: n22, distance: 5.82 m, azimuth: 7.7 deg}
- {name: n23, distance: 5.89 m, azimuth: 145.2 deg}
- {name: n24, distance: 5.96 m, azimuth: 282.7 deg}
- {name: n25, distance: 6.03 m, azimuth: 60.2 deg}
- {name: n26, distance: 6.10 m, azimuth: 197.7 deg}
- {name: n27, distance: 6.17 m, azimuth: 335.2 deg}
- {name: n28, distance: 6.24 m, azimuth: 112.7 deg}
- {name: n29, distance: 6.31 m, azimuth: 250.2 deg}
- {name: n30, distance: 6.37 m, azimuth: 27.7 deg}
- {name: n31, distance: 6.44 m, azimuth: 165.2 deg}
- {name: n32, distance: 6.50 m, azimuth: 302.7 deg}
- {name: n33, distance: 6.57 m, azimuth: 80.3 deg}
- {name: n34, distance: 6.63 m, azimuth: 217.8 deg}
- {name: n35, distance: 6.70 m, azimuth: 355.3 deg}
- {name: n36, distance: 6.76 m, azimuth: 132.8 deg}
- {name: n37, distance: 6.82 m, azimuth: 270.3 deg}
- {name: n38, distance: 6.88 m, azimuth: 47.8 deg}
- {name: n39, distance: 6.95 m, azimuth: 185.3 deg}
- {name: n40, distance: 7.01 m, azimuth: 322.8 deg}
- {name: n41, distance: 7.07 m, azimuth: 100.3 deg}
- {name: n42, distance: 7.13 m, azimuth: 237.8 deg}
- {name: n43, distance: 7.19 m, azimuth: 15.3 deg}
- {name: n44, distance: 7.24 m, azimuth: 152.8 deg}
- {name: n45, distance: 7.30 m, azimuth: 290.4 deg}
- {name: n46, distance: 7.36 m, azimuth: 67.9 deg}
- {name: n47, distance: 7.42 m, azimuth: 205.4 deg}
- {name: n48, distance: 7.48 m, azimuth: 342.9 deg}
- {name: n49, distance: 7.53 m, azimuth: 120.4 deg}
- {name: n50, distance: 7.59 m, azimuth: 257.9 deg}
- {name: n51, distance: 7.64 m, azimuth: 35.4 deg}
- {name: n52, distance: 7.70 m, azimuth: 172.9 deg}
- {name: n53, distance: 7.75 m, azimuth: 310.4 deg}
- {name: n54, distance: 7.81 m, azimuth: 87.9 deg}
- {name: n55, distance: 7.86 m, azimuth: 225.4 deg}
- {name: n56, distance: 7.92 m, azimuth: 2.9 deg}
- {name: n57, distance: 7.97 m, azimuth: 140.4 deg}
- {name: n58, distance: 8.02 m, azimuth: 278.0 deg}
- {name: n59, distance: 8.08 m, azimuth: 55.5 deg}
- {name: n60, distance: 8.13 m, azimuth: 193.0 deg}
- {name: n61, distance: 8.18 m, azimuth: 330.5 deg}
- {name: n62, distance: 8.23 m, azimuth: 108.0 deg}
- {name: n63, distance: 8.28 m, azimuth: 245.5 deg}
- {name: n64, distance: 8.33 m, azimuth: 23.0 deg}
- {name: n65, distance: 8.38 m, azimuth: 160.5 deg}
- {name: n66, distance: 8.44 m, azimuth: 298.0 deg}
- {name: n67, distance: 8.49 m, azimuth: 75.5 deg}
- {name: n68, distance: 8.54 m, azimuth: 213.0 deg}
- {name: n69, distance: 8.58 m, azimuth: 350.5 deg}
- {name: n70, distance: 8.63 m, azimuth: 128.1 deg}
- {name: n71, distance: 8.68 m, azimuth: 265.6 deg}
- {name: n72, distance: 8.73 m, azimuth: 43.1 deg}
- {name: n73, distance: 8.78 m, azimuth: 180.6 deg}
- {name: n74, distance: 8.83 m, azimuth: 318.1 deg}
- {name: n75, distance: 8.88 m, azimuth: 95.6 deg}
- {name: n76, distance: 8.92 m, azimuth: 233.1 deg}
- {name: n77, distance: 8.97 m, azimuth: 10.6 deg}
- {name: n78, distance: 9.02 m, azimuth: 148.1 deg}
- {name: n79, distance: 9.07 m, azimuth: 285.6 deg}
- {name: n80, distance: 9.11 m, azimuth: 63.1 deg}
- {name: n81, distance: 9.16 m, azimuth: 200.6 deg}
- {name: n82, distance: 9.20 m, azimuth: 338.1 deg}
- {name: n83, distance: 9.25 m, azimuth: 115.7 deg}
- {name: n84, distance: 9.30 m, azimuth: 253.2 deg}
- {name: n85, distance: 9.34 m, azimuth: 30.7 deg}
- {name: n86, distance: 9.39 m, azimuth: 168.2 deg}
- {name: n87, distance: 9.43 m, azimuth: 305.7 deg}
- {name: n88, distance: 9.48 m, azimuth: 83.2 deg}
- {name: n89, distance: 9.52 m, azimuth: 220.7 deg}
- {name: n90, distance: 9.57 m, azimuth: 358.2 deg}
- {name: n91, distance: 9.61 m, azimuth: 135.7 deg}
- {name: n92, distance: 9.65 m, azimuth: 273.2 deg}
- {name: n93, distance: 9.70 m, azimuth: 50.7 deg}
- {name: n94, distance: 9.74 m, azimuth: 188.2 deg}
- {name: n95, distance: 9.79 m, azimuth: 325.8 deg}
- {name: n96, distance: 9.83 m, azimuth: 103.3 deg}
- {name: n97, distance: 9.87 m, azimuth: 240.8 deg}
- {name: n98, distance: 9.91 m, azimuth: 18.3 deg}
- {name: n99, distance: 9.96 m, azimuth: 155.8 deg}
- {name: n100, distance: 10.00 m, azimuth: 293.3 deg}

id: wpsn_simulated_nodes
label: Simulated Nodes
category: '[WPSN]'
flags: [python, show_id, throttle]

parameters:
- id: scenario
  label: Scenario
  dtype: raw
  default: scenario
  hide: part

inputs:
- domain: message
  id: beacon
- domain: message
  id: powers
- domain: message
  id: recorded
  optional: true

outputs:
- domain: message
  id: reports
- domain: message
  id: channel
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ isinstance(scenario, wpsn.scenario.Scenario) }

templates:
  imports: from gnuradio import wpsn
  make: wpsn.simulated_nodes(${scenario})

documentation: |-
  A scenario's nodes and their link: they charge, drain, wake, measure and report, in the real wire format. With the source in lockstep they set the flowgraph's pace, so it needs no Throttle; a Frame Pacer slows it.

  Scenario: a Scenario block.

  In, "beacon": the controller's packets.
  In, "powers": from the Slot Power Meter.
  In, "recorded": from the Run Recorder, which then never misses a frame.
  Out, "reports": for the Channel Estimator.
  Out, "channel": for the Array Channel, when a node moves. Start that block with wpsn.sim.World(scenario).channels.
  Out, "status": the truth, for the Run Recorder and the Live View.

file_format: 1

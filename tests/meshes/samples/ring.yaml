name: Three stepped columns, their arms and a square post
platform:
    potModMaster: 0
    members:
      - name: column
        rA: [20, 0, -12]
        rB: [20, 0, 4]
        heading: [0, 120, 240]
        shape: circ
        potMod: True
        stations: [0, 1, 1, 4]
        d: [12, 12, 8, 6.5]
        Ca: 0.9
        CdEnd: [3, 2, 2, 0]
      - name: arm
        rA: [0, 0, -10]
        rB: [20, 0, -10]
        heading: [0, 120, 240]
        shape: rect
        stations: [0, 1]
        d: [1.5, 1e0]
        Cd: [2.0, 1.2]
      - name: post
        rA: [0, 0, -11]
        rB: [0, 0, 4]
        shape: rect
        stations: [0, 1]
        d: [[5, 3], [5, 3]]

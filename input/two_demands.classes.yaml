# The paper's networks A to G. The letters are model-labelled, by matching the paper's text.
terminals: {top: [15, 25], bottom: [15, 5], right: [25, 25], left: [5, 5]}
demands: [[top, bottom], [right, left]]
classes:
  A:  # B with every route ending on the terminals themselves, which merging would hide
    merge: 0
    links: [[right, top], [top, bottom], [top, bottom], [top, bottom], [bottom, left]]
  B: {links: [[right, top], [top, bottom], [top, bottom], [top, bottom], [bottom, left]]}
  C: {links: [[right, top], [top, bottom], [top, bottom], [bottom, left]]}
  D: {links: [[right, top], [top, bottom], [top, left], [bottom, left]]}
  E: {links: [[right, top], [top, bottom], [top, bottom], [top, left], [bottom, left]]}
  F: {links: [[right, top], [top, bottom], [top, left], [right, bottom], [bottom, left]]}
  G: {links: [[right, top], [top, left], [right, bottom], [bottom, left]]}

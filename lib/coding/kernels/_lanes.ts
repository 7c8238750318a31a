// Sums across the lanes of vectors, for any kernel.

/** The sum of four floats. */
export function total(lanes: v128): f32 {
  lanes = f32x4.add(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
}

function addHalves(a: v128, b: v128): v128 {
  return i32x4.add(i32x4.shuffle(a, b, 0, 4, 1, 5), i32x4.shuffle(a, b, 2, 6, 3, 7));
}

/** For each of four vectors of integers, the sum of its lanes. */
export function totalEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const early = addHalves(a, b);
  const late = addHalves(c, d);
  return i32x4.add(i64x2.shuffle(early, late, 0, 2), i64x2.shuffle(early, late, 1, 3));
}

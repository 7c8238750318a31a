/** The little statistics and linear algebra that learning needs. */

export function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

export function clamp(value: number, limit: number): number {
  return Math.min(Math.max(value, -limit), limit);
}

/**
 * Solves a symmetric, positive definite system, given row by row. Only the upper triangle is read.
 * Both arguments are overwritten.
 */
export function solve(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  for (let pivot = 0; pivot < size; pivot++) {
    const top = pivot * size;
    for (let row = pivot + 1; row < size; row++) {
      const factor = matrix[top + row] / matrix[top + pivot];
      for (let column = row; column < size; column++) {
        matrix[row * size + column] -= factor * matrix[top + column];
      }
      vector[row] -= factor * vector[pivot];
    }
  }
  for (let row = size - 1; row >= 0; row--) {
    for (let column = row + 1; column < size; column++) {
      vector[row] -= matrix[row * size + column] * vector[column];
    }
    vector[row] /= matrix[row * size + row];
  }
  return vector;
}

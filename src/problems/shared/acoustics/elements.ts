/** The packed form of the boundary elements: where each quantity starts within one element's doubles. */

export const CENTROID = 0;
export const NORMAL = 3;
export const DIAMETER = 6;
/** The number of its first unknown within the cell, and how many it has: 1, or one a corner if it is linear. */
export const FIRST_UNKNOWN = 7;
export const UNKNOWNS = 8;
export const SIDES = 9;
/** Up to four corners. */
export const CORNERS = 10;
/** The nodes of the far rule, each (x, y, z, weight/4π): four, or for a linear element the point of each unknown. */
export const NODES = 22;
/** Of a linear element: the gradients of its coordinates ξ and ζ, and each shape function's weights of 1, ξ, ζ and ξζ. */
export const AXES = 38;
export const SHAPES = 44;
export const ELEMENT_LENGTH = 60;

/** The doubles of one point at which integrals are taken: its place and its normal. */
export const POINT_LENGTH = 6;

/** From this many diameters away, the far rule integrates an element to 1e-4. */
export const FAR = 4;

export function nodeCount(elements: Float64Array, at: number): number {
  return elements[at + UNKNOWNS] > 1 ? elements[at + UNKNOWNS] : 4;
}

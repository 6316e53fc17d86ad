import { type Static, Type } from '@sinclair/typebox';
import { cellsField, domainField, equationFields, timeFields } from '../../equations/schema.js';
import { deflationField, deflationRankField } from '../../schema/deflation.js';
import { enumField, functionField, functionOrSamplesField, optional, record, tag } from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';

export const schema = record(
  'OptimalControlProblem',
  'The heating, inside a box or on its walls, that makes a temperature follow a target at the least cost.',
  {
    type: tag('optimal-control'),
    domain: domainField('[a, b], or two or three such intervals for a box.'),
    cells: cellsField,
    time: record('OptimalControlTime', 'The steps of backward Euler.', {
      end: timeFields.end,
      steps: Type.Integer({ ...timeFields.steps, minimum: 2 }),
      saveEvery: timeFields.saveEvery,
    }),
    regularization: Type.Number({ exclusiveMinimum: 0, description: 'β, the weight of the control in the cost.' }),
    control: optional(
      enumField(['distributed', 'boundary'], 'The control adds to the source (the default), or is u on the walls.'),
    ),
    target: functionOrSamplesField('What u should follow. Samples are shaped as `arrays.u`.'),
    source: optional(functionOrSamplesField('The heating that is given. Samples are shaped as `arrays.u`. Default 0.')),
    initial: optional(functionOrSamplesField('u at t = 0. Default 0.')),
    boundary: optional(functionField('u on the walls, under distributed control. Default 0.')),
    reaction: optional(functionField('f(u), an expression in u alone that adds to the source. Default: none.')),
    mass: optional(
      enumField(['lumped', 'consistent'], 'Default lumped. consistent needs distributed control and no reaction.'),
    ),
    quadrature: optional(
      enumField(
        ['rectangle', 'trapezoid'],
        'The weights of the steps in the cost: all 1 (the default), or ½, 1, …, ½.',
      ),
    ),
    boundaryMeasure: optional(
      enumField(['surface', 'volume'], 'The weight of a wall node in the cost of boundary control. Default surface.'),
    ),
    constants: equationFields.constants,
  },
);

export const solverFields = {
  deflation: deflationField,
  keepControl: optional(
    Type.Boolean({ description: 'MINRES keeps the control as a third block of unknowns. Default false.' }),
  ),
};

export const reportFields = {
  objective: optional(Type.Number({ description: 'The cost that was minimized.' })),
  newtonSteps: optional(Type.Integer({ description: 'The linear systems that were solved.' })),
  deflationRank: deflationRankField,
};

export type Problem = Static<typeof schema>;
export type Options = SolverOptions<typeof solverFields>;

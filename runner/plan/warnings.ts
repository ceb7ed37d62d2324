import type { Finding } from '../errors.ts';
import { type BoundStep, stepFinding } from './bind-steps.ts';
import type { PlannedInput } from './plan.ts';
import { offsetOfByte } from './sql/binder.ts';
import { bareName, type Expression, everywhere, isExpression, isQueryNode, modifier } from './sql/tree.ts';
import { dependsOnRowOrder } from './window-query.ts';

const volatile = new Set(
  `current_date current_localtime current_localtimestamp current_time current_timestamp gen_random_uuid get_current_time
  get_current_timestamp localtime localtimestamp now random today transaction_timestamp uuid uuidv4 uuidv7`.split(
    /\s+/,
  ),
);

function volatileName(expression: Expression): string | undefined {
  const keyword = bareName(expression);
  const name = expression.function_name ?? (keyword?.startsWith('current_') ? keyword : '');
  return volatile.has(name) ? name : undefined;
}

export function isVolatile(expression: Expression): boolean {
  return volatileName(expression) !== undefined;
}

/** What can make a stream's answer differ between two runs over the same rows. */
export function unrepeatable({ step, text, tree }: BoundStep): Finding[] {
  const warn = (message: string, expression?: Expression | null): Finding => {
    const location = expression?.query_location;
    const offset = typeof location === 'number' ? text.originalOffset(offsetOfByte(text.sql, location)) : undefined;
    return stepFinding(step, message, offset);
  };
  const nodes = everywhere(tree, isQueryNode);
  const expressions = everywhere(tree, isExpression);
  const findings = expressions.flatMap((expression) => {
    const name = volatileName(expression);
    return name
      ? [warn(`${name} gives another value on a replay. Use the row's own time or keys if that matters.`, expression)]
      : [];
  });
  if (step.call?.key.length && step.call.orderBy.length === 0) {
    findings.push(
      warn('rows of one key and time come in no fixed order. If that matters to the function, add orderBy.'),
    );
  }
  if (step.windows.length === 0) return findings;

  const sortsInside = nodes.some((node) => node !== tree && modifier(node, 'ORDER_MODIFIER'));
  for (const expression of sortsInside ? [] : expressions.filter(dependsOnRowOrder)) {
    findings.push(
      warn(
        `${expression.function_name}() depends on the order of rows, which a window leaves open. Give it an "order by".`,
        expression,
      ),
    );
  }
  for (const node of nodes) {
    const limit = modifier(node, 'LIMIT_MODIFIER');
    if (limit && !modifier(node, 'ORDER_MODIFIER')) {
      findings.push(
        warn('"limit" without "order by" keeps any rows. Add an "order by" that breaks every tie.', limit.limit),
      );
    }
  }
  return findings;
}

export function unusedConstraints({ name, input, shape }: PlannedInput): Finding[] {
  const constrained = [
    ...shape.columns.filter((column) => column.notNull).map((column) => [column.name]),
    ...shape.checks.map((check) => check.columns),
  ];
  const idle = new Set(constrained.filter((columns) => !columns.some((column) => shape.used.includes(column))).flat());
  return [...idle].map((column) => ({
    path: [...input.specPath, 'columns'],
    message: `no step uses the column "${column}" of ${name}, so it is not read and its constraint rejects no row. To filter by it, use "where".`,
  }));
}

import type { Context } from 'koa';
import { LimitExceededError } from '../../web/errors/input-errors.js';
import { decodeText } from '../../web/http/charset.js';
import type { Schema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { Shape } from '../../web/schema/shape.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import { Binding } from './bind.js';
import { prepareBinder } from './binder-setup.js';
import { compileCheck, resultName } from './checked-argument.js';
import { InputNode } from './input-node.js';
import { InputTree, type NameLimits, readNameLimits } from './input-tree.js';
import { validateDeclared } from './undeclared-fields.js';

/**
 * For an `ArgumentResolver`: binds the query, the form and the path variables to the fields of the parameter's schema,
 * checks the outcome, and puts it in the model. The fields are laid over `existing`, which is not changed.
 * @param subject What a 400 calls the value, such as `form 'pet'`.
 */
export function prepareForm(
  parameter: Parameter,
  subject: string,
  context: StrategyContext,
): (ctx: Context, existing?: unknown) => Promise<unknown> {
  const schema = parameter.type as Schema;
  const shape = shapeOf(schema);
  const name = resultName(parameter);
  const limits = readNameLimits(context.settings);
  const checkNew = compileCheck(parameter, subject);
  const checkChanged = compileCheck(parameter, subject, (input) => validateDeclared(schema, shape, input));
  const setUpBinder = prepareBinder(parameter, name, context);
  const converters = context.strategies.TypeConverter;

  return async (ctx, existing) => {
    const check = existing === undefined ? checkNew : checkChanged;
    const binder = await setUpBinder?.(ctx);
    if (shape.kind !== 'object' && shape.kind !== 'any') return check(ctx, existing, binder);

    const binding = new Binding((type) => converters.find(type), binder, limits);
    const bound = await binding.bind(await sentFields(ctx, shape, limits), shape, existing);
    const value = await check(ctx, bound, binder, binding.errors);
    ctx.mvc.model.set(name, value);
    return value;
  };
}

async function sentFields({ mvc }: Context, shape: Shape, limits: NameLimits): Promise<InputNode> {
  const tree = new InputTree(shape, limits);
  tree.addParameters(await mvc.parameters());
  if (mvc.body.isForm && mvc.body.mediaType.type === 'multipart') {
    let jsonBytes = 0;
    for (const { name, content, mediaType } of await mvc.body.parts()) {
      if (content instanceof Uint8Array) continue;
      // `FormData` makes a file of a Blob, which is the only way for it to label a part as JSON.
      if (mediaType?.isJson && tree.takesJson(name)) {
        if ((jsonBytes += content.size) > limits.bytes) {
          throw new LimitExceededError('body.limit', `The JSON parts are larger than ${limits.bytes} bytes`, 413);
        }
        const text = decodeText(new Uint8Array(await content.arrayBuffer()), mediaType.charset);
        tree.add(name, () => [text]);
      } else tree.addFile(name, content);
    }
  }
  tree.addPathVariables(mvc.variables);
  return tree.root;
}

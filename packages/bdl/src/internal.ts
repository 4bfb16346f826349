export { generate } from './compile';
export { GENERATED_MARK } from './emit';
export { load } from './load';
export { bindRoots, type Root } from './roots';
export { typeName, type Declaration, type Field, type Type } from './schema';

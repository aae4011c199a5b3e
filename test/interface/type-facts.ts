import {
  API,
  type Checker,
  type Signature,
  SymbolFlags,
  type Type,
  type Symbol as TypeSymbol,
} from 'typescript/sync';

/** What a caller passes may accept more than before. What a caller gets must keep its type. */
type Direction = 'passed' | 'got';

const opposite = (direction: Direction) => (direction === 'got' ? 'passed' : 'got');

/** Whether it is declared by the package, and not by Node or the language. */
function isOwn(symbol: TypeSymbol | undefined): boolean {
  return symbol?.declarations.some(({ path }) => !path.includes('/node_modules/')) ?? false;
}

/** Spells out types so that an addition only adds lines, and any other change loses one. */
class TypeFacts {
  readonly #checker: Checker;
  readonly #exportedNames: Map<number, string>;
  readonly #enclosing = new Set<number>();

  constructor(checker: Checker, exportedNames: Map<number, string>) {
    this.#checker = checker;
    this.#exportedNames = exportedNames;
  }

  /** An exported object type has facts of its own, so others only name it. */
  #of(path: string, type: Type, direction: Direction): string[] {
    const name = type.isObjectType() && this.#exportedNames.get(type.id);
    if (name) return [`${path}: ${name}`];
    if (this.#enclosing.has(type.id)) return [`${path}: recursive`];
    this.#enclosing.add(type.id);
    const facts = this.spellOut(path, type, direction);
    this.#enclosing.delete(type.id);
    return facts;
  }

  spellOut(path: string, type: Type, direction: Direction): string[] {
    const checker = this.#checker;
    if (type.isUnionType()) return this.#ofUnion(path, type.getTypes(), direction);
    if (type.isTypeParameter()) return this.#of(path, checker.getApparentType(type), direction);
    const symbol = type.getSymbol();
    if (type.isTypeReference() && !isOwn(symbol)) {
      const name = type.isTupleType() ? 'Tuple' : symbol?.name;
      const parts = checker.getTypeArguments(type);
      return [
        `${path}: ${name}`,
        ...parts.flatMap((part, index) => this.#of(`${path}<${index}>`, part, direction)),
      ];
    }
    const isOwnObject = type.isObjectType() && (isOwn(symbol) || type.isMappedType());
    if (isOwnObject || type.isIntersectionType()) return this.#ofObject(path, type, direction);
    return [`${path}: ${checker.typeToString(type)}`];
  }

  /** New codes and states may join a union, but a result that was never null may not become so. */
  #ofUnion(path: string, members: readonly Type[], direction: Direction): string[] {
    const facts = members.flatMap((member) => this.#of(path, member, direction));
    if (direction === 'passed') return facts;
    const kinds = members.map((member) =>
      member.isObjectType() || member.isIntersectionType()
        ? 'object'
        : this.#checker.typeToString(this.#checker.getBaseTypeOfLiteralType(member)),
    );
    const whole = `${path}: only ${[...new Set(kinds)].sort().join(' | ')}`;
    // Without the plain members, or `number | null` would seem to keep the fact of a `number`.
    return [whole, ...facts.map((fact) => fact.replace(`${path}: `, `${path}: may be `))];
  }

  #ofObject(path: string, type: Type, direction: Direction): string[] {
    const properties = type
      .getProperties()
      .filter((property) => type.isMappedType() || isOwn(property))
      .filter(({ name }) => !/^(#|__#|__@)/.test(name));
    const required = properties.filter(({ flags }) => !(flags & SymbolFlags.Optional));
    const bases = type.isClassOrInterface() ? (type.getBaseTypes() ?? []) : [];
    const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    const isOptions = direction === 'passed' && properties.length > 0;
    return [
      ...(isOptions ? [`${path} requires [${required.map(({ name }) => name).sort()}]`] : []),
      ...bases
        .filter((base) => !isOwn(base.getSymbol()))
        .map((base) => `${path} extends ${base.getSymbol()?.name}`),
      ...signatures.flatMap((signature) => this.#ofSignature(path, signature, direction)),
      ...type
        .getIndexInfos()
        .flatMap((info) => this.#of(`${path}[key]`, info.valueType, direction)),
      ...properties.flatMap((property) =>
        this.#of(`${path}.${property.name}`, this.#checker.getTypeOfSymbol(property), direction),
      ),
    ];
  }

  #ofSignature(path: string, signature: Signature, direction: Direction): string[] {
    const types = signature.getParameters().map((symbol) => this.#checker.getTypeOfSymbol(symbol));
    const undefinedType = this.#checker.getUndefinedType();
    const required = types.filter((type) => !this.#checker.isTypeAssignableTo(undefinedType, type));
    return [
      `${path}() requires ${required.length}`,
      ...types.flatMap((type, index) => this.#of(`${path}(${index})`, type, opposite(direction))),
      ...this.#of(`${path}()`, signature.getReturnType(), direction),
    ];
  }
}

/** The facts of all that a file of declarations exports. */
export function typeFacts(file: string, typeRoot?: string): string[] {
  const api = new API();
  try {
    const nodeTypes = typeRoot ? { types: ['node'], typeRoots: [typeRoot] } : {};
    const compilerOptions = { strict: true, ...nodeTypes };
    const snapshot = api.createSnapshot({
      createPrograms: [{ rootFiles: [file], compilerOptions }],
    });
    const [{ checker }] = snapshot.getProjects();
    const module = checker.getSymbolOfSourceFile(file);
    const exports = (module ? checker.getExportsOfModule(module) : []).map((symbol) => ({
      name: symbol.name,
      target: symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
    }));
    const types = exports
      .filter(({ target }) => target.flags & SymbolFlags.Type)
      .map(({ name, target }) => ({ name, type: checker.getDeclaredTypeOfSymbol(target) }));
    const facts = new TypeFacts(checker, new Map(types.map(({ name, type }) => [type.id, name])));
    return [
      ...types.flatMap(({ name, type }) =>
        facts.spellOut(`type ${name}`, type, name.endsWith('Options') ? 'passed' : 'got'),
      ),
      ...exports
        .filter(({ target }) => target.flags & SymbolFlags.Value)
        .flatMap(({ name, target }) =>
          facts.spellOut(name, checker.getTypeOfSymbol(target), 'got'),
        ),
    ];
  } finally {
    api.close();
  }
}

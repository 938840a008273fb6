// Seeded requests over a schema. They are valid, except where the writer slips on purpose.

import * as gql from "graphql";

/**
 * @typedef {object} Request
 * @property {string} query
 * @property {string} [variables] as JSON text, so that a number keeps its spelling
 * @property {string} [operationName]
 */

const UUID = '"01900000-0000-7000-8000-000000000000"';
const TIMES = ['"2030-01-31T09:00:00Z"', '"2030-01-31T09:00:00.5+01:00"'];

/** For each scalar, values that it takes. @type {Record<string, string[]>} */
const LITERALS = {
  Int: ["0", "-0", "1", "3", "-2147483648"],
  ID: [UUID, '"x"', "7", "-7", "9223372036854775808", "123456789012345678901234567890"],
  Boolean: ["true", "false"],
  DateTime: TIMES,
};
/** @type {Record<string, string[]>} */
const JSON_VALUES = {
  Int: ["0", "-0", "-0.0", "1", "1.0", "2e0", "0.3e1", "30E-1", "-2147483648.0"],
  ID: [UUID, '""', "7", "7.0", "1e30", "18446744073709551616"],
  Boolean: ["true", "false"],
  DateTime: TIMES,
  String: ['""', '"a"', '"\\ud83d\\ude00"', '"1"'],
};

const STRAY_JSON = ["null", "true", "1", "1.5", "-2147483649", '"1"', '"name"', "[]", "[null]", "[[1]]", "{}"];
const STRAY_LITERALS = [
  ...STRAY_JSON,
  ...["1.0", "1e0", "1E+1", "1e999", "NAME", "nope", "nullable", "trueish", '"NAME"', '"PUBLIC"', '"OPEN"'],
  ...["{ a : 1 }", "{ a }", '[ [ "a" ] ]', "$ nope", "[ $ nope ]"],
  ...["01", "-01", "1.", ".5", "+1", "-", "1e", "0x1", "1_0", "1a", "1.2.3", "'a'"],
];
const STRAY_TOKENS = [
  ..."{}()[]:!$@=|&?*;\\\"é\0\u00a0\u2028\f\v",
  ...["...", "..", "....", "on", "query", "fragment", "null", "true", "x", "1", '"d"', '"""'],
];
const STRAY_DIRECTIVES = [
  ...["@ nope", "@ skip", "@ skip ( )", "@ deprecated", "@ oneOf", "@ defer", '@ specifiedBy ( url : "u" )'],
  ...["@ skip ( if : false )", "@ include ( if : true ) @ include ( if : true )", '@ roles ( rule : "A" )'],
  ...["@ skip ( if : false if : false )", "@ skip ( if : false unless : true )"],
];
const STRAY_TYPES = ["Nope", "User", "Query", "String", "Float", "UserOrder", "SignUpInput", "__Type"];
const GAPS = [",", "\n", "\r\n", "\r", "\t", "\ufeff", " ,, ", '# a "{ é😀\n', "#\r", "#\u0007\n"];

const IN_STRINGS = ["a", " ", "é", "😀", "#", "{", "'", "\t", "\u2028", '\\"', "\\\\", "\\/", "\\n", "\\t"];
const ESCAPES = ["\\u00e9", "\\u00C9", "\\uD83D\\uDE00", "\\u{1F600}", "\\u{41}", "\\u{000041}", "\\\\u1"];
const CONTROLS = ["\\b", "\\f", "\\r", "\\u0000", "\u0007", "\0"];
const BAD_IN_STRINGS = [
  ...["\n", "\r", "\\x41", "\\'", "\\U0041", "\\u41", "\\u00g0", "\\u{}", "\\u{110000}", "\\u{D83D}", "\\u{41"],
  ...["\\uD83D", "\\uDE00", "\\uDE00\\uD83D", "\\uD83D\\u0041", "\\uD83D\\u{DE00}"],
];
const IN_BLOCKS = ["a", "é", " ", "  ", "\t", "\n", "\n  ", "\n    ", "\r\n ", "\r", '"a', '""a', '\\"""', "\\n", "\\a"];

export class Writer {
  /** How often each choice goes wrong. */
  rate = 0;
  serial = 0;
  /** @type {string[]} */ fragments = [];
  /** @type {string[]} */ definitions = [];
  /** @type {string[]} */ values = [];

  /**
   * @param {gql.GraphQLSchema} schema
   * @param {number} seed
   */
  constructor(schema, seed) {
    this.schema = schema;
    this.state = seed;
  }

  /** From 0 to 1, by a linear congruential generator. */
  random() {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return this.state / 2 ** 32;
  }

  /** @param {number} odds */
  chance = (odds) => this.random() < odds;
  slips = () => this.chance(this.rate);
  /** @type {<T>(all: readonly T[]) => T} */
  pick = (all) => all[Math.floor(this.random() * all.length)];
  /** @type {(least: number, most: number, one: () => string) => string[]} */
  some = (least, most, one) => Array.from({ length: least + Math.floor(this.random() * (most - least + 1)) }, one);
  /** @param {string} prefix */
  name = (prefix) => `${prefix}${this.slips() ? this.serial : ++this.serial}`;
  description = () => (this.chance(0.05) ? this.string() : "");

  /** @returns {Request} */
  request() {
    this.rate = this.pick([0, 0, 0.01, 0.02, 0.04]);
    [this.serial, this.fragments, this.values] = [0, [], []];
    const count = this.pick([1, 1, 1, 2, 3]);
    const names = this.some(count, count, () => (this.slips() || (count === 1 && this.chance(0.5)) ? "" : this.name("Op")));
    if (this.chance(0.01)) names.push(this.pick(names));
    const operations = names.map((name) => this.operation(name));
    if (this.slips()) this.fragments.push("fragment Idle on User { id }");
    const parts = this.chance(0.5) ? [...operations, ...this.fragments] : [...this.fragments, ...operations];
    const operationName = this.slips() ? this.pick(["Nope", ""]) : this.pick(names);
    const variables = `{${[...this.values, ...(this.chance(0.1) ? ['"extra":[1]'] : [])].join()}}`;
    return { query: this.spell(parts.join(" ")), variables, operationName: operationName || undefined };
  }

  /**
   * Puts anything that is ignored between the tokens, and may damage one.
   * @param {string} text whose strings are percent-encoded after a `%`, so that spaces part tokens
   */
  spell(text) {
    const tokens = text.split(" ").filter(Boolean).map((it) => (it[0] === "%" ? decodeURI(it.slice(1)) : it));
    if (this.chance(0.15)) {
      const at = Math.floor(this.random() * tokens.length);
      const stray = this.pick(STRAY_TOKENS);
      tokens.splice(at, 1, ...this.pick([[], [tokens[at], tokens[at]], [stray], [stray, tokens[at]]]));
    }
    const odds = this.pick([0, 0.1, 0.5]);
    const gap = (/** @type {number} */ at) => {
      const mayTouch = /[{}()[\]:!$@=]/.test((tokens[at - 1]?.at(-1) ?? "{") + tokens[at][0]);
      if (this.chance(odds)) return this.pick(GAPS);
      return (mayTouch ? this.chance(0.7) : this.chance(this.rate / 4)) ? "" : " ";
    };
    return tokens.map((token, at) => gap(at) + token).join("") + this.pick(["", "", ",", "#"]);
  }

  /** @param {string} name */
  operation(name) {
    const { QUERY, MUTATION, SUBSCRIPTION } = gql.OperationTypeNode;
    const kind = this.pick([QUERY, QUERY, QUERY, MUTATION, MUTATION, SUBSCRIPTION]);
    this.definitions = [];
    const selections = this.selections(gql.assertObjectType(this.schema.getRootType(kind)), 0);
    if (this.slips()) this.variable(gql.GraphQLInt);
    const definitions = this.definitions.length ? `( ${this.definitions.join(" ")} )` : "";
    if (kind === QUERY && !name && !definitions && this.chance(0.7)) return selections;
    return `${this.description()} ${kind} ${name} ${definitions} ${this.strayDirective()} ${selections}`;
  }

  /**
   * @param {gql.GraphQLObjectType | gql.GraphQLInterfaceType} type
   * @param {number} depth
   * @returns {string}
   */
  selections(type, depth) {
    const isAlone = type.name === "Subscription" && !this.chance(this.rate * 5);
    return `{ ${this.some(1, isAlone ? 1 : depth ? 3 : 2, () => this.selection(type, depth)).join(" ")} }`;
  }

  /**
   * @param {gql.GraphQLObjectType | gql.GraphQLInterfaceType} type
   * @param {number} depth
   */
  selection(type, depth) {
    const directives = type.name === "Subscription" ? "" : this.directives();
    if (depth > 3 || this.chance(gql.isInterfaceType(type) ? 0.25 : 0.8)) return this.field(type, depth, directives);
    const kin = gql.isInterfaceType(type) ? this.schema.getPossibleTypes(type) : type.getInterfaces();
    const inner = this.pick([type, ...kin]);
    const on = `on ${this.slips() ? this.pick(STRAY_TYPES) : inner.name}`;
    const body = this.selections(inner, depth + 1);
    if (this.chance(0.5)) return `... ${inner === type ? this.pick([on, ""]) : on} ${directives} ${body}`;
    const name = this.name(this.pick(["F", "on", "_"]));
    const looped = this.slips() ? `{ ... ${name} ${body.slice(1)}` : body;
    const fragment = `${this.description()} fragment ${name} ${on} ${this.strayDirective()} ${looped}`;
    this.fragments.push(...(this.slips() ? this.pick([[], [fragment, fragment]]) : [fragment]));
    return `... ${name} ${directives} ${this.chance(0.2) ? `... ${name}` : ""}`;
  }

  /**
   * @param {gql.GraphQLObjectType | gql.GraphQLInterfaceType} parent
   * @param {number} depth
   * @param {string} directives
   */
  field(parent, depth, directives) {
    const { SchemaMetaFieldDef: schema, TypeMetaFieldDef: named, TypeNameMetaFieldDef: typename } = gql;
    const all = Object.values(parent.getFields());
    if (parent.name === "Query") all.push(...Array(5).fill(parent.getFields().node));
    if (parent.name === "Query" || this.slips()) all.push(schema, named);
    if (parent.name !== "Subscription" || this.chance(this.rate * 10)) all.push(typename);
    const field = this.pick(all.filter((it) => depth < 3 || gql.isLeafType(gql.getNamedType(it.type)))) ?? all[0];
    const type = gql.getNamedType(field.type);
    let alias = (field.args.length ? !this.slips() : this.chance(0.2)) ? this.name("k") : "";
    // One key on several types of an interface may or may not merge.
    if (parent.getInterfaces().length && this.chance(0.1)) alias = "shared";
    const call = () => {
      const given = this.inputs(field.args, (type) => this.literal(type, false));
      const name = this.slips() ? this.pick(["nope", "id", "__nope", "_service"]) : field.name;
      return `${alias && `${alias} :`} ${name} ${given.length ? `( ${given.join(" ")} )` : ""}`;
    };
    const below = () => {
      if (this.slips()) return this.pick(["", "{ id }", "{ __typename }", "{ }"]);
      return gql.isObjectType(type) || gql.isInterfaceType(type) ? this.selections(type, depth + 1) : "";
    };
    const first = call();
    const again = this.chance(0.12) ? `${this.chance(this.rate * 10) ? call() : first} ${below()}` : "";
    return `${first} ${directives} ${below()} ${again}`;
  }

  /**
   * Arguments or input fields, in any order.
   * @param {readonly (gql.GraphQLArgument | gql.GraphQLInputField)[]} known
   * @param {(type: gql.GraphQLInputType) => string} value
   */
  inputs(known, value, quote = "") {
    const given = known
      .filter((it) => (gql.isNonNullType(it.type) ? !this.slips() : this.chance(0.35)))
      .map((it) => `${quote}${it.name}${quote} : ${value(it.type)}`);
    if (this.slips()) given.push(`${quote}nope${quote} : 1`);
    if (given.length > 0 && this.slips()) given.push(this.pick(given));
    return this.chance(0.5) ? given : given.reverse();
  }

  strayDirective = () => (this.slips() ? this.pick(STRAY_DIRECTIVES) : "");

  directives() {
    const names = ["skip", "include"].filter(() => this.chance(0.07));
    const condition = () => this.literal(new gql.GraphQLNonNull(gql.GraphQLBoolean), false);
    return `${names.map((name) => `@ ${name} ( if : ${condition()} )`).join(" ")} ${this.strayDirective()}`;
  }

  /**
   * @param {gql.GraphQLInputType} type
   * @param {boolean} isConstant
   * @returns {string}
   */
  literal(type, isConstant) {
    if (this.chance(this.rate * 2)) return this.pick(STRAY_LITERALS);
    if (isConstant ? this.slips() : this.chance(0.35)) return this.variable(type);
    if (gql.isNullableType(type) && this.chance(0.1)) return "null";
    const inner = gql.getNullableType(type);
    if (gql.isListType(inner)) {
      if (this.chance(0.2)) return this.literal(inner.ofType, true);
      return `[ ${this.some(0, 2, () => this.literal(inner.ofType, isConstant)).join(" ")} ]`;
    }
    if (gql.isInputObjectType(inner)) {
      return `{ ${this.inputs(Object.values(inner.getFields()), (it) => this.literal(it, isConstant)).join(" ")} }`;
    }
    if (!gql.isEnumType(inner)) return inner.name in LITERALS ? this.pick(LITERALS[inner.name]) : this.string();
    const { name } = this.pick(inner.getValues());
    return this.chance(this.rate * 10) ? `"${name}"` : name;
  }

  /**
   * Declares a variable that fits `place`, gives it a value, and returns its use.
   * @param {gql.GraphQLInputType} place
   */
  variable(place) {
    const [name, nullable] = [this.name("v"), gql.getNullableType(place)];
    const strict = new gql.GraphQLNonNull(nullable);
    const type = this.chance(0.3) ? strict : place;
    const hasDefault = this.chance(0.3);
    let written = String(hasDefault && type === place ? nullable : type);
    if (this.chance(this.rate * 3)) {
      written = this.pick([...STRAY_TYPES, written.replace("!", ""), `[${written}]`, `${written}!`, `${gql.getNamedType(type)}`]);
    }
    const spaced = written.replace(/[[\]!]/g, " $& ");
    const fallback = hasDefault ? `= ${this.literal(type, true)}` : "";
    this.definitions.push(`${this.description()} $ ${name} : ${spaced} ${fallback} ${this.strayDirective()}`);
    const isNeeded = gql.isNonNullType(type) && !hasDefault;
    if (isNeeded ? !this.slips() : this.chance(0.6)) this.values.push(`"${name}":${this.json(type)}`);
    return `$ ${name}`;
  }

  /**
   * @param {gql.GraphQLInputType} type
   * @returns {string}
   */
  json(type) {
    if (this.chance(this.rate * 4)) return this.pick(STRAY_JSON);
    if (gql.isNullableType(type) && this.chance(0.1)) return "null";
    const inner = gql.getNullableType(type);
    if (gql.isListType(inner)) {
      return this.chance(0.2) ? this.json(inner.ofType) : `[${this.some(0, 2, () => this.json(inner.ofType))}]`;
    }
    if (gql.isInputObjectType(inner)) {
      return `{${this.inputs(Object.values(inner.getFields()), (it) => this.json(it), '"')}}`;
    }
    return gql.isEnumType(inner) ? `"${this.pick(inner.getValues()).name}"` : this.pick(JSON_VALUES[inner.name]);
  }

  /** A string literal, in the form that `spell` takes. */
  string = () => `%${encodeURI(this.quoted(this.chance(0.1) ? CONTROLS : []))}`;

  /** @param {string[]} more pieces that it may have */
  quoted(more = []) {
    if (this.chance(0.3)) return `"""${this.some(0, 8, () => this.pick(IN_BLOCKS)).join("")}"""`;
    const piece = () => this.pick(this.chance(this.rate * 2) ? BAD_IN_STRINGS : [...IN_STRINGS, ...ESCAPES, ...more]);
    return `"${this.some(0, 4, piece).join("")}"`;
  }
}

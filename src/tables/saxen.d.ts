/** The part of saxen, a streaming XML parser without types of its own, that workbooks need. */
declare module 'saxen' {
  type Decode = (text: string) => string;
  export class Parser {
    on(event: 'openTag', hear: (name: string, attributes: () => Record<string, string>, decode: Decode) => void): this;
    on(event: 'closeTag' | 'cdata', hear: (text: string) => void): this;
    on(event: 'text', hear: (text: string, decode: Decode) => void): this;
    parse(xml: string): void;
  }
}

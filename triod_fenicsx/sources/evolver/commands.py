"""The commands after READ in an Evolver file. They are not run, so none may change the model."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator

from ...errors import quoted, warn
from ...support import limits
from .effects import ASSIGNMENTS, Command, Effect, effect_of, effect_of_verb, verb_of
from .tokens import Tokens

# Both branches of a condition count, so control words merely part the commands.
PARTING = (";", "then", "else", "do", "for", "(", ")")
ENDING = (";", "then", "else", "do", "{", "}")
CLOSING = (")", "]", "++", "?")  # a line that ends in another operator goes on
ADVICE = "commands are not run; let Evolver dump the result, and use that file"
REFUSALS = {Effect.CHANGES: "would change the model", Effect.HIDES: "may change the model"}


class Commands:
    """Defining a procedure changes nothing. Calling it has the effects of its commands."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.extra_attributes: set[str] = set()
        self._bodies: dict[str, list[Command]] = defaultdict(list)
        self._functions: set[str] = set()  # these are called from within expressions
        self._braces = 0

    def check(self, constants: Container[str]) -> None:
        """Refuse the rest of the file if it changes the model, and warn if it moves it."""
        moving = []
        while self.tokens.next.kind != "end":
            self.tokens.skip("}")
            for command in self._statement(depth=0):
                effects = {
                    effect_of(called, constants, self.extra_attributes)
                    for called in self._with_calls(command)
                }
                for effect, words in REFUSALS.items():
                    if effect in effects:
                        raise command[0].error(f"{_named(command)} {words}, and {ADVICE}")
                if Effect.MOVES in effects:
                    moving.append(command)
        if moving:
            warn(
                f"line {moving[0][0].line}: Evolver would move or remesh the curves on loading, by "
                f"{_named(moving[0])}; commands are not run, so the start is as the file lists it"
            )

    def read_definition(self, depth: int = 0) -> None:
        """What follows the word `procedure` or `function`. A prototype has no body."""
        tokens = self.tokens
        if tokens.last.key == "function":
            tokens.name()
        name = tokens.name()
        if tokens.accept("("):
            while tokens.next.kind == "word" or tokens.next.key == ",":
                tokens.take()
            tokens.expect(")")
        self._read_function_body(name, depth)

    def read_attribute_function(self, name: str) -> None:
        if self.tokens.accept("function"):
            if self.tokens.next.key == "{":
                self._read_function_body(name, depth=0)
            else:  # not the attribute's, but the next declaration
                self.read_definition()

    def _read_function_body(self, name: str, depth: int) -> None:
        self._functions.add(name)
        if self.tokens.next.key == "{":
            self._bodies[name] += self._statement(depth + 1)

    def _statement(self, depth: int) -> list[Command]:
        """The simple commands that the next statement would run."""
        tokens = self.tokens
        if depth > limits.FORMULA_DEPTH:
            raise tokens.next.error("the commands are nested too deeply")
        tokens.skip(*PARTING)
        if tokens.accept("procedure", "function"):
            self.read_definition(depth)
            return []
        if tokens.accept("{"):
            return self._block(depth + 1)
        command = self._simple_command()
        if not command:
            return []
        keys = [token.key for token in command]
        if keys[0] == "define" and keys[2:3] == ["attribute"] and len(keys) > 3:
            self.extra_attributes.add(keys[3])
            if keys[-1] == "function":
                self._read_function_body(keys[3], depth)
        if len(keys) == 1 and keys[0] not in self._bodies and re.fullmatch(r"[a-z]\d+", keys[0]):
            word = command[0]  # g5 is g 5
            return [[word._replace(text=p, key=p.lower()) for p in (word.text[0], word.text[1:])]]
        if keys[-1] not in ASSIGNMENTS:
            return [command]
        if keys[-1] == ":::=" and tokens.next.starts_line and tokens.next.key != "{":
            return []  # a letter gets its usual meaning back
        if len(keys) == 2 and keys[1].startswith(":") and self._command_follows():
            self._bodies[verb_of(command[0])] += self._statement(depth + 1)
            return [] if keys[1] == ":::=" else [command]
        return [command, self._value()]

    def _block(self, depth: int) -> list[Command]:
        opening, commands = self.tokens.last, []
        self._braces += 1
        while not self.tokens.accept("}"):
            if self.tokens.next.kind == "end":
                raise opening.error("this '{' is never closed")
            commands += self._statement(depth)
        self._braces -= 1
        return commands

    def _command_follows(self) -> bool:
        verb = verb_of(self.tokens.next)
        is_procedure = verb in self._bodies and verb not in self._functions
        return verb == "{" or is_procedure or effect_of_verb(verb) != Effect.NONE

    def _value(self) -> Command:
        """The right side of an assignment, behind its operator so that nothing in it is a verb."""
        operator = self.tokens.last._replace(key="=")
        return [operator, *self._simple_command()]

    def _simple_command(self) -> Command:
        """Up to the end of a command, or through the operator of an assignment."""
        tokens = self.tokens
        command: Command = []
        brackets = 0
        while tokens.next.kind != "end" and tokens.next.key not in ENDING:
            brackets += (tokens.next.key in ("(", "[")) - (tokens.next.key == "]")
            if tokens.next.key == ")" and (brackets := brackets - 1) < 0:
                break
            command.append(token := tokens.take())
            decrement = [word.key for word in command[-2:]] == ["-", "-"]
            awaits_more = token.kind == "operator" and token.key not in CLOSING and not decrement
            is_complete = brackets <= 0 and not awaits_more
            line_ends = tokens.next.starts_line and not self._braces
            if token.key in ASSIGNMENTS or (is_complete and line_ends):
                break
        return command

    def _with_calls(self, command: Command) -> Iterator[Command]:
        pending = [command]
        called: set[str] = set()
        while pending:
            yield (command := pending.pop())
            if command[0].key == "define":
                continue
            names = {token.key for token in command} & self._functions
            if command[-1].key not in ASSIGNMENTS:
                names.add(verb_of(command[0]))
            for name in names - called:
                called.add(name)
                pending += self._bodies.get(name, ())


def _named(command: Command) -> str:
    return f"the command {quoted(' '.join(token.text for token in command))}"

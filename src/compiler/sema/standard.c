/* Finds a standard function and orders its arguments; and the conversions, which are known by the
 * pattern of their names. */
#include "compiler/sema/standard.h"

#include <plc/st/numbers.h>

#include <stdlib.h>

enum {
    ARGUMENT_LIMIT = 1024
};

static const struct standard_function *const families[] = {standard_numbers, standard_strings,
                                                           standard_memory};

struct expression *refuse_argument(struct checker *checker, const struct standard_call *call,
                                   uint32_t index, const struct expression *value,
                                   const char *wanted)
{
    if (!failed(value))
        ERROR(checker, call->arguments[index]->place, "%s needs %s here, not %s", call->name,
              wanted, describe_type(value->nominal).text);
    return make_error(checker);
}

/* ---- Conversions ---- */

enum conversion_kind {
    CONVERT,
    TRUNCATE,
    FROM_BCD,
    TO_BCD,
};

struct conversion {
    enum conversion_kind kind;
    struct type *from, *to; /* `from` is NULL if the name leaves it open */
};

static bool take_word(const char **at, const char *word)
{
    size_t length = strlen(word);
    bool found =
        strncasecmp(*at, word, length) == 0 && ((*at)[length] == '_' || (*at)[length] == '\0');
    *at += found ? length + ((*at)[length] == '_') : 0;
    return found;
}

/* The longest, since TIME is also the start of TIME_OF_DAY. */
static struct type *take_type(struct checker *checker, const char **at)
{
    char word[NAME_LIMIT + 1];
    size_t length = (size_t)snprintf(word, sizeof word, "%s", *at);
    for (; length > 0; length--) {
        if (word[length] != '\0' && word[length] != '_')
            continue;
        word[length] = '\0';
        struct type *type = elementary_named(checker, word);
        if (type != NULL && take_word(at, word))
            return type->is_bit ? elementary_named(checker, "BOOL") : type;
    }
    return NULL;
}

static bool read_conversion(struct checker *checker, const char *at, struct conversion *conversion)
{
    conversion->from =
        take_word(&at, "ANY_NUM") || take_word(&at, "ANY") ? NULL : take_type(checker, &at);
    conversion->kind = take_word(&at, "TRUNC") ? TRUNCATE
                       : take_word(&at, "BCD") ? FROM_BCD
                                               : CONVERT;
    if (conversion->kind != TRUNCATE && !take_word(&at, "TO"))
        return false;
    if (conversion->kind == CONVERT && take_word(&at, "BCD"))
        conversion->kind = TO_BCD;
    conversion->to = take_type(checker, &at);
    if (conversion->to == NULL && conversion->kind == TRUNCATE)
        conversion->to = TYPE(checker, DINT);
    if (conversion->to == NULL && conversion->kind == TO_BCD && conversion->from != NULL &&
        conversion->from->class == TYPE_INTEGER)
        conversion->to = &checker->types[PLC_KIND_BYTE + __builtin_ctz(conversion->from->size)];
    return *at == '\0' && conversion->to != NULL &&
           (conversion->kind == CONVERT || conversion->to->class == TYPE_INTEGER);
}

static struct expression *check_conversion(struct checker *checker,
                                           const struct standard_call *call,
                                           struct conversion conversion)
{
    struct type *from = conversion.from;
    struct type *to = conversion.to;
    struct expression *value = check_value(checker, call->arguments[0],
                                           from                     ? from
                                           : to->class == TYPE_REAL ? to
                                                                    : NULL);
    if (from != NULL && (from->class != TYPE_STRING || value->type->kind != from->kind))
        value = convert(checker, value, from);
    else if (to->class == TYPE_STRING)
        value = settle(checker, value, NULL);
    value = placed_at(checker, value, call->place);
    if (conversion.kind == CONVERT)
        return convert_explicitly(checker, value, to, call->place);
    if (conversion.kind == TRUNCATE && value->type->class == TYPE_REAL)
        return make_real_to_integer(checker, value, to, false);
    if (value->type->class != TYPE_INTEGER)
        return refuse_argument(checker, call, 0, value,
                               conversion.kind == TRUNCATE ? "a number" : "a whole number");
    if (conversion.kind == TRUNCATE)
        return make_cast(checker, value, to);
    if (is_constant(value))
        return make_integer(
            checker, to,
            (conversion.kind == TO_BCD ? st_to_bcd : st_from_bcd)(value->value.integer),
            call->place);
    return make_helper(checker, conversion.kind == TO_BCD ? "st_to_bcd" : "st_from_bcd", to,
                       call->place, OPERANDS(value));
}

/* ---- Arguments ---- */

/* The position of the parameter `name`, which may be NULL; or UINT32_MAX. Also counts them. */
static uint32_t position_of(const char *parameters, const char *name, uint32_t *fewest,
                            bool *is_open)
{
    uint32_t found = UINT32_MAX;
    *fewest = 0;
    *is_open = strstr(parameters, "...") != NULL;
    for (const char *at = parameters; *at != '\0'; at += *at != '\0') {
        size_t length = strcspn(at, " |.");
        const char *end = at + strcspn(at, " ");
        bool is_series = *is_open && *end == '\0';
        if (name != NULL && !is_series && strlen(name) == length &&
            strncasecmp(at, name, length) == 0)
            found = *fewest;
        if (name != NULL && is_series && strncasecmp(at, name, length - 1) == 0 &&
            name[length - 1] != '\0' &&
            name[length - 1 + strspn(name + length - 1, "0123456789")] == '\0')
            found = *fewest + (uint32_t)MIN(strtoul(name + length - 1, NULL, 10) -
                                                (unsigned)(at[length - 1] - '0'),
                                            ARGUMENT_LIMIT);
        at = at[length] == '|' ? at + length : end;
        *fewest += *at == '|' ? 0 : 1 + is_series;
    }
    return found;
}

static bool order_arguments(struct checker *checker, struct standard_call *call,
                            const char *parameters, const struct node *arguments)
{
    uint32_t fewest = 0;
    bool is_open = false;
    position_of(parameters, NULL, &fewest, &is_open);
    for (const struct node *argument = arguments; argument != NULL; argument = argument->next)
        call->count++;
    if (call->count < fewest || call->count > (is_open ? ARGUMENT_LIMIT : fewest)) {
        ERROR(checker, call->place, "%s takes %u%s argument%s, not %u", call->name, fewest,
              is_open ? " to 1024" : "", fewest == 1 ? "" : "s", call->count);
        return false;
    }
    call->arguments = arena_allocate(checker->arena, call->count, sizeof(void *));
    uint32_t next = 0;
    for (const struct node *argument = arguments; argument != NULL; argument = argument->next) {
        while (next < call->count && call->arguments[next] != NULL)
            next++;
        uint32_t index = argument->text != NULL
                             ? position_of(parameters, argument->text, &fewest, &is_open)
                             : next++;
        if (index >= call->count || call->arguments[index] != NULL || argument->right == NULL ||
            argument->mark == TOKEN_ARROW) {
            ERROR(checker, argument->place, "%s takes each of these once: %s", call->name,
                  parameters);
            return false;
        }
        call->arguments[index] = argument->right;
    }
    return true;
}

static const struct standard_function *find_function(const char *name)
{
    for (size_t i = 0; i < PLC_COUNT(families); i++) {
        for (const struct standard_function *each = families[i]; each->name != NULL; each++) {
            if ((each->name[0] | 0x20) == (name[0] | 0x20) && strcasecmp(each->name, name) == 0)
                return each;
        }
    }
    return NULL;
}

bool is_standard_function(struct checker *checker, const char *name)
{
    return find_function(name) != NULL || read_conversion(checker, name, &(struct conversion){0});
}

struct type *type_converted_by(struct checker *checker, const char *name)
{
    struct conversion conversion = {0};
    return read_conversion(checker, name, &conversion) ? conversion.from : NULL;
}

void offer_standard(struct suggestion *suggestion)
{
    for (size_t i = 0; i < PLC_COUNT(families); i++) {
        for (const struct standard_function *each = families[i]; each->name != NULL; each++)
            suggestion_offer(suggestion, each->name);
    }
}

static void report_unknown_function(struct checker *checker, const struct node *name)
{
    const char *middle = strcasestr(name->text, "_TO_");
    if (strncmp(name->text, "__", 2) == 0 || strcasecmp(name->text, "BITADR") == 0)
        ERROR(checker, name->place, "the operator %s is not supported", name->text);
    else if (symbol_look_up(checker, name->text, (struct place){0}, SYMBOL_VARIABLE) != NULL)
        ERROR(checker, name->place,
              "%s is a variable that cannot be called; an index stands in [ ]", name->text);
    else if (middle != NULL && elementary_named(checker, middle + 4) != NULL)
        ERROR(checker, name->place, "unknown function \"%s\"; did you mean \"%s\"?", name->text,
              middle + 1);
    else
        report_unknown(checker, name, "function", SYMBOL_POU | SYMBOL_METHOD | SYMBOL_VARIABLE);
}

struct expression *call_standard(struct checker *checker, const struct node *name,
                                 const struct node *arguments, struct type *hint)
{
    const struct standard_function *function = find_function(name->text);
    struct standard_call call = {function, name->text, name->place, .hint = hint};
    struct conversion conversion = {0};
    if (function == NULL && !read_conversion(checker, name->text, &conversion))
        report_unknown_function(checker, name);
    else if (order_arguments(checker, &call, function != NULL ? function->parameters : "IN",
                             arguments))
        return placed_at(checker,
                         as_value(checker, function != NULL
                                               ? function->check(checker, &call)
                                               : check_conversion(checker, &call, conversion)),
                         name->place);
    skim_arguments(checker, arguments);
    return make_error(checker);
}

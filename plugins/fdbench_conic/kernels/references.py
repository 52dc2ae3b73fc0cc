"""A named tuple that compiled functions hand on by its address.

Numba passes a tuple as all the words of all its arrays. With dozens of arrays, that is most of the
code to compile, and of the time of a short call.
"""

from typing import TYPE_CHECKING, Any, TypeVar

import numba

Fields = TypeVar("Fields")

if TYPE_CHECKING or numba.config.DISABLE_JIT:

    def by_reference(fields: Fields) -> Fields:
        """A named tuple among the fields is a reference too.

        It keeps nothing alive, so the tuple must be an argument of the calling function, or be
        named again after the last use of the reference.
        """
        return fields

else:
    from numba.core import cgutils, imputils, types
    from numba.core.typing.templates import AttributeTemplate, infer_getattr
    from numba.extending import intrinsic, lower_getattr_generic, models, register_model

    class Reference(types.Type):
        def __init__(self, target: Any) -> None:
            self.target = target
            super().__init__(name=f"&{target.instance_class.__name__}")

        @property
        def key(self) -> Any:
            return self.target

    @register_model(Reference)
    class _Address(models.PrimitiveModel):
        def __init__(self, manager: Any, reference: Reference) -> None:
            target = manager.lookup(reference.target).get_value_type()
            super().__init__(manager, reference, target.as_pointer())

    @infer_getattr
    class _FieldTypes(AttributeTemplate):
        key = Reference

        def generic_resolve(self, reference: Reference, name: str) -> Any:
            field = reference.target[reference.target.fields.index(name)]
            return Reference(field) if isinstance(field, types.BaseNamedTuple) else field

    @lower_getattr_generic(Reference)
    def _field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
        place = reference.target.fields.index(name)
        field = reference.target[place]
        own = cgutils.gep_inbounds(builder, address, 0, place)
        if isinstance(field, types.BaseNamedTuple):
            return own
        return imputils.impl_ret_borrowed(context, builder, field, builder.load(own))

    @intrinsic
    def by_reference(_: Any, fields: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return cgutils.alloca_once_value(builder, arguments[0])

        return Reference(fields)(fields), generate

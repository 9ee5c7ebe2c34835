/* Arm's MPS2 board with the AN386 image, a Cortex-M4. */
MEMORY {
  flash (rx) : ORIGIN = 0, LENGTH = 4M
  ram (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
ENTRY(reset)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) . = ALIGN(8); } > flash
  /* The stack lies lowest, so that an overflow faults and overwrites nothing. */
  .stack (NOLOAD) : { stack_bottom = .; . += 64K; stack_top = .; } > ram
  .data : { data_start = .; *(.data .data.*) . = ALIGN(8); data_end = .; } > ram AT > flash
  data_in_flash = LOADADDR(.data);
  .bss (NOLOAD) : { *(.bss .bss.*) . = ALIGN(8); bss_end = .; } > ram
  /* Nothing unwinds. */
  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
